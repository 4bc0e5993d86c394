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

namespace plagiarism_neardup;

use core\event\base;
use plagiarism_neardup\local\assignment;
use plagiarism_neardup\local\documents;

/**
 * Turns events into tasks. Removals are followed even where the plugin has since been turned off.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class observer {
    /**
     * Work was saved or handed in.
     *
     * @param base $event The event.
     */
    public static function submission_changed(base $event): void {
        $assignment = assignment::find_active($event->contextinstanceid);
        if ($assignment && $owner = self::owner($assignment, $event->other['submissionid'] ?? $event->objectid)) {
            documents::changed($assignment, ...$owner);
        }
    }

    /**
     * A submission was removed.
     *
     * @param base $event The event.
     */
    public static function submission_removed(base $event): void {
        $assignment = assignment::find($event->contextinstanceid);
        if ($assignment && $owner = self::owner($assignment, $event->objectid)) {
            documents::forget($assignment, ...$owner);
            if (!empty($event->other['submissionattempt'])) {
                // An earlier attempt is still there, and counts again.
                documents::changed($assignment, ...$owner);
            }
        }
    }

    /**
     * A group's members changed. Two groups that kept an author in common would never be compared.
     *
     * @param base $event The event.
     */
    public static function group_changed(base $event): void {
        global $DB;

        $sql = "SELECT d.id
                  FROM {plagiarism_neardup_assign} a
                  JOIN {plagiarism_neardup_doc} d ON d.cmid = a.cmid
                 WHERE a.course = ? AND a.enabled = 1 AND d.userid = 0
                       AND (d.groupid IN (0, ?) OR d.groupid IN (SELECT groupid FROM {groups_members} WHERE userid = ?))";
        foreach ($DB->get_fieldset_sql($sql, [$event->courseid, $event->objectid, (int) $event->relateduserid]) as $id) {
            documents::queue($id);
        }
    }

    /**
     * An activity was deleted.
     *
     * @param base $event The event.
     */
    public static function module_deleted(base $event): void {
        if ($event->other['modulename'] === 'assign') {
            assignment::forget_deleted();
        }
    }

    /**
     * A course was deleted or emptied, which fires no event for each activity.
     */
    public static function course_emptied(): void {
        assignment::forget_deleted();
    }

    /**
     * A course was reset.
     *
     * @param base $event The event.
     */
    public static function course_reset(base $event): void {
        global $DB;

        if (!empty($event->other['reset_options']['reset_assign_submissions'])) {
            foreach ($DB->get_records('plagiarism_neardup_assign', ['course' => $event->courseid]) as $settings) {
                (new assignment($settings))->forget_work();
            }
        }
    }

    /**
     * A user was deleted.
     *
     * @param base $event The event.
     */
    public static function user_deleted(base $event): void {
        documents::forget_users([$event->objectid]);
    }

    /**
     * Whose work a submission is.
     *
     * @param assignment $assignment The assignment.
     * @param int $submissionid The submission.
     * @return int[]|null A user and a group, as in assign_submission.
     */
    private static function owner(assignment $assignment, int $submissionid): ?array {
        global $DB;

        if (!$submission = $DB->get_record('assign_submission', ['id' => $submissionid])) {
            return null;
        }
        if ($submission->userid && $assignment->instance()->teamsubmission) {
            return [0, $assignment->group_of($submission->userid)];
        }
        return [(int) $submission->userid, (int) $submission->groupid];
    }
}
