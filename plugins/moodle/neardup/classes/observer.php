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
use plagiarism_neardup\local\activity;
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
     * Work in an assignment was saved or handed in.
     *
     * @param base $event The event.
     */
    public static function submission_changed(base $event): void {
        $assignment = activity::find_active($event->contextinstanceid);
        if ($owner = $assignment?->owner_of($event->other['submissionid'] ?? $event->objectid)) {
            documents::changed($assignment, $owner);
        }
    }

    /**
     * A submission was removed from an assignment.
     *
     * @param base $event The event.
     */
    public static function submission_removed(base $event): void {
        $assignment = activity::find($event->contextinstanceid);
        if ($owner = $assignment?->owner_of($event->objectid)) {
            documents::forget($assignment, $owner);
            // An earlier attempt may count again. Whatever is sent next, neardup no longer knows the versions before it.
            documents::changed($assignment, $owner, 0);
        }
    }

    /**
     * Blind marking has ended, which neardup's own pages have to be told.
     *
     * @param base $event The event.
     */
    public static function identities_revealed(base $event): void {
        if (activity::find_active($event->contextinstanceid)) {
            documents::queue_again(['cmid' => $event->contextinstanceid, 'status' => 'done']);
            documents::queue_again(['cmid' => $event->contextinstanceid, 'status' => 'pending']);
        }
    }

    /**
     * A forum post or a workshop submission was saved, or a quiz attempt was finished.
     *
     * @param base $event The event.
     */
    public static function work_saved(base $event): void {
        $activity = activity::find_active($event->contextinstanceid);
        $isquiz = $event->objecttable === 'quiz_attempts';
        foreach ($activity?->attempts([$isquiz ? 'attempt' : 'id' => $event->objectid]) ?? [] as $attempt) {
            // An answer may have been written at any time since its attempt began.
            documents::changed($activity, $attempt, $isquiz ? (int) $attempt->timecreated : null);
        }
    }

    /**
     * Posts, a workshop submission or a quiz attempt were deleted, or a discussion went to another forum.
     *
     * @param base $event The event.
     */
    public static function work_left(base $event): void {
        $cmids = [$event->contextinstanceid];
        if (isset($event->other['fromforumid'])) {
            $cmids[] = get_coursemodule_from_instance('forum', $event->other['fromforumid'])->id;
        }
        foreach (array_filter($cmids, [activity::class, 'find']) as $cmid) {
            task\configure::queue(['cmid' => (int) $cmid]);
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
                  FROM {plagiarism_neardup_activity} a
                  JOIN {plagiarism_neardup_doc} d ON d.cmid = a.cmid
                 WHERE a.course = ? AND a.enabled = 1 AND d.userid = 0
                       AND (d.groupid IN (0, ?) OR d.groupid IN (SELECT groupid FROM {groups_members} WHERE userid = ?))";
        foreach ($DB->get_fieldset_sql($sql, [$event->courseid, $event->objectid, (int) $event->relateduserid]) as $id) {
            documents::queue($id);
        }
    }

    /**
     * An activity was deleted. So was every one of a course that was deleted or emptied, with no event for each.
     */
    public static function modules_deleted(): void {
        activity::forget_deleted();
    }

    /**
     * A course was reset.
     *
     * @param base $event The event.
     */
    public static function course_reset(base $event): void {
        global $DB;

        foreach ($DB->get_records('plagiarism_neardup_activity', ['course' => $event->courseid]) as $settings) {
            if ($settings->modname === 'assign' && !empty($event->other['reset_options']['reset_assign_submissions'])) {
                activity::of($settings)->forget_work();
            } else {
                documents::catch_up(activity::of($settings));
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
}
