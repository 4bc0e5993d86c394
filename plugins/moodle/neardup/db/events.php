<?php
// This file is part of Moodle - https://moodle.org/
//
// Moodle is free software: you can redistribute it and/or modify
// it under the terms of the GNU General Public License as published by
// the Free Software Foundation, either version 3 of the License, or
// (at your option) any later version.
//
// Moodle is distributed in the hope that it will be useful,
// but WITHOUT ANY WARRANTY; without even the implied warranty of
// MERCHANTABILITY or FITNESS FOR A PARTICULAR PURPOSE.  See the
// GNU General Public License for more details.
//
// You should have received a copy of the GNU General Public License
// along with Moodle.  If not, see <https://www.gnu.org/licenses/>.

/**
 * Event observers.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */

defined('MOODLE_INTERNAL') || die();

$callbacks = [
    '\assignsubmission_file\event\assessable_uploaded' => 'submission_changed',
    '\assignsubmission_file\event\submission_created' => 'submission_changed',
    '\assignsubmission_file\event\submission_updated' => 'submission_changed',
    '\assignsubmission_onlinetext\event\submission_created' => 'submission_changed',
    '\assignsubmission_onlinetext\event\submission_updated' => 'submission_changed',
    '\mod_assign\event\assessable_submitted' => 'submission_changed',
    '\mod_assign\event\submission_duplicated' => 'submission_changed',
    '\mod_assign\event\submission_removed' => 'submission_removed',
    '\mod_assign\event\identities_revealed' => 'identities_revealed',
    '\mod_forum\event\assessable_uploaded' => 'work_saved',
    '\mod_forum\event\post_created' => 'work_saved',
    '\mod_forum\event\post_updated' => 'work_saved',
    '\mod_forum\event\post_deleted' => 'work_left',
    '\mod_forum\event\discussion_deleted' => 'work_left',
    '\mod_forum\event\discussion_moved' => 'work_left',
    '\mod_workshop\event\submission_created' => 'work_saved',
    '\mod_workshop\event\submission_updated' => 'work_saved',
    '\mod_workshop\event\submission_deleted' => 'work_left',
    '\mod_quiz\event\attempt_submitted' => 'work_saved',
    '\mod_quiz\event\attempt_deleted' => 'work_left',
    '\core\event\group_member_added' => 'group_changed',
    '\core\event\group_member_removed' => 'group_changed',
    '\core\event\group_deleted' => 'group_changed',
    '\core\event\course_module_deleted' => 'modules_deleted',
    '\core\event\course_content_deleted' => 'modules_deleted',
    '\core\event\course_reset_ended' => 'course_reset',
    '\core\event\user_deleted' => 'user_deleted',
];

$observers = [];
foreach ($callbacks as $eventname => $method) {
    $observers[] = ['eventname' => $eventname, 'callback' => '\plagiarism_neardup\observer::' . $method];
}
