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

namespace plagiarism_neardup\local;

/**
 * What the current user may see of a document.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class access {
    /**
     * Whether the user may see it as a grader: with the capability, and in its group where groups are separate.
     *
     * @param assignment $assignment The assignment.
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @return bool
     */
    public static function is_grader(assignment $assignment, \stdClass $document): bool {
        if (!has_capability('plagiarism/neardup:viewreport', $assignment->context())) {
            return false;
        }
        $course = $assignment->module()->get_course();
        $cm = $assignment->module()->get_course_module();
        if ($document->userid) {
            return groups_user_groups_visible($course, $document->userid, $cm);
        }
        return groups_group_visible($document->groupid, $course, $cm);
    }

    /**
     * Whether it is the user's own work, and the teacher shows students that much.
     *
     * @param assignment $assignment The assignment.
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param int $level One of the assignment::SHOW_ constants.
     * @return bool
     */
    public static function is_shown_to_author(assignment $assignment, \stdClass $document, int $level): bool {
        global $USER;

        if ($assignment->settings->showstudents < $level) {
            return false;
        }
        if ($document->userid) {
            return $document->userid == $USER->id;
        }
        return is_enrolled($assignment->context(), $USER, 'mod/assign:submit')
            && $assignment->group_of($USER->id) == $document->groupid;
    }

    /**
     * Which report the user may open.
     *
     * @param assignment $assignment The assignment.
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @return string|null Either teacher or student, or null for none.
     */
    public static function report_view(assignment $assignment, \stdClass $document): ?string {
        if (self::is_grader($assignment, $document)) {
            return 'teacher';
        }
        return self::is_shown_to_author($assignment, $document, assignment::SHOW_REPORT) ? 'student' : null;
    }
}
