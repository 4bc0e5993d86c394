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
     * @param activity $activity The activity.
     * @param \stdClass $owner Whose work.
     * @return bool
     */
    public static function is_grader(activity $activity, \stdClass $owner): bool {
        if (!has_capability('plagiarism/neardup:viewreport', $activity->context())) {
            return false;
        }
        $cm = $activity->cm();
        if ($owner->userid) {
            return groups_user_groups_visible($cm->get_course(), $owner->userid, $cm);
        }
        return groups_group_visible($owner->groupid, $cm->get_course(), $cm);
    }

    /**
     * Whether the user could go to the work in Moodle and see it there as a grader.
     *
     * @param activity $activity The activity, in any course.
     * @param \stdClass $owner Whose work.
     * @return bool
     */
    public static function can_reach(activity $activity, \stdClass $owner): bool {
        return self::is_grader($activity, $owner) && $activity->cm()->uservisible
            && can_access_course($activity->cm()->get_course(), null, '', true);
    }

    /**
     * Whether it is the user's own work, and the teacher shows students that much.
     *
     * @param activity $activity The activity.
     * @param \stdClass $owner Whose work.
     * @param int $level One of the choices::SHOW_ constants.
     * @return bool
     */
    public static function is_shown_to_author(activity $activity, \stdClass $owner, int $level): bool {
        global $USER;
        return $activity->settings->showstudents >= $level && $activity->is_author($owner, $USER->id);
    }

    /**
     * Until when the result is held back.
     *
     * @param activity $activity The activity.
     * @param \stdClass $owner Whose work.
     * @param bool $isgrader Whether it is for a grader, not an author.
     * @return int 0 if it may be shown now.
     */
    public static function held_until(activity $activity, \stdClass $owner, bool $isgrader): int {
        $isheld = $activity->settings->holdresults >= ($isgrader ? choices::HOLD_FROM_ALL : choices::HOLD_FROM_STUDENTS);
        $due = $isheld ? $activity->due($owner) : 0;
        return $due >= time() ? $due : 0;
    }

    /**
     * Which report the user may open.
     *
     * @param activity $activity The activity.
     * @param \stdClass $owner Whose work.
     * @return string|null Either teacher or student, or null for none.
     */
    public static function report_view(activity $activity, \stdClass $owner): ?string {
        $isgrader = self::is_grader($activity, $owner);
        if (!$isgrader && !self::is_shown_to_author($activity, $owner, choices::SHOW_REPORT)) {
            return null;
        }
        return self::held_until($activity, $owner, $isgrader) ? null : ($isgrader ? 'teacher' : 'student');
    }
}
