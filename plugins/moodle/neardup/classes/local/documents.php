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

use plagiarism_neardup\task\remove;
use plagiarism_neardup\task\send;

/**
 * The plugin's record of each student's or group's work. It queues tasks and makes no request itself.
 *
 * A status is one of neardup's (pending, done, too_short, failed, rejected), or unsent, refused or missing.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class documents {
    /**
     * Note that someone's work may have changed.
     *
     * @param assignment $assignment Where.
     * @param int $userid The student, or 0 for a group.
     * @param int $groupid The group.
     */
    public static function changed(assignment $assignment, int $userid, int $groupid): void {
        global $DB;

        $owner = ['cmid' => $assignment->settings->cmid, 'userid' => $userid, 'groupid' => $groupid];
        $id = $DB->get_field('plagiarism_neardup_doc', 'id', $owner);
        self::queue($id ?: $DB->insert_record('plagiarism_neardup_doc', $owner + [
            'name' => self::name($assignment, $userid, $groupid),
        ]));
    }

    /**
     * Have a document brought up to date in neardup.
     *
     * @param int $id The document.
     * @param int[] $without Users who must no longer be named as its authors.
     */
    public static function queue(int $id, array $without = []): void {
        global $DB;

        $DB->execute('UPDATE {plagiarism_neardup_doc} SET queued = queued + 1 WHERE id = ?', [$id]);
        send::queue(['id' => $id] + ($without ? ['without' => $without] : []));
    }

    /**
     * Queue the work that no event announced, such as what was handed in before the plugin was turned on.
     *
     * @param int|null $cmid One assignment, or null for all.
     */
    public static function queue_unsent(?int $cmid = null): void {
        global $DB;

        $sql = "SELECT s.id, s.userid, s.groupid, a.cmid
                  FROM {plagiarism_neardup_assign} a
                  JOIN {assign} m ON m.id = a.assignment
                  JOIN {assign_submission} s ON s.assignment = m.id AND s.latest = 1
             LEFT JOIN {user} u ON u.id = s.userid
             LEFT JOIN {plagiarism_neardup_doc} d ON d.cmid = a.cmid AND d.userid = s.userid AND d.groupid = s.groupid
                 WHERE a.enabled = 1 AND s.timemodified >= a.timerestored
                       AND (s.status = 'submitted' OR (s.status = 'draft' AND a.checkdrafts = 1))
                       AND ((m.teamsubmission = 1 AND s.userid = 0) OR (m.teamsubmission = 0 AND u.deleted = 0))
                       AND (d.id IS NULL OR d.queued > 0 OR d.timesubmitted <> s.timemodified)";
        $rows = $cmid ? $DB->get_records_sql("{$sql} AND a.cmid = ?", [$cmid]) : $DB->get_records_sql($sql);
        foreach ($rows as $row) {
            self::changed(assignment::find($row->cmid), $row->userid, $row->groupid);
        }
    }

    /**
     * Offer refused work once more.
     *
     * @param int|null $cmid One assignment, or null for all.
     */
    public static function retry_refused(?int $cmid = null): void {
        global $DB;

        $conditions = ['status' => 'refused'] + ($cmid ? ['cmid' => $cmid] : []);
        foreach ($DB->get_records('plagiarism_neardup_doc', $conditions, '', 'id') as $document) {
            $DB->set_field('plagiarism_neardup_doc', 'senthash', null, ['id' => $document->id]);
            self::queue($document->id);
        }
    }

    /**
     * Forget someone's result, and have the text removed from neardup.
     *
     * @param assignment $assignment Where.
     * @param int $userid The student, or 0 for a group.
     * @param int $groupid The group.
     */
    public static function forget(assignment $assignment, int $userid, int $groupid): void {
        global $DB;

        $owner = ['cmid' => (int) $assignment->settings->cmid, 'userid' => $userid, 'groupid' => $groupid];
        $document = $DB->get_record('plagiarism_neardup_doc', $owner);
        $name = $document ? $document->name : self::name($assignment, $userid, $groupid);
        remove::queue(['cmid' => $owner['cmid'], 'collection' => $assignment->collection(), 'name' => $name]);
        if ($document) {
            $DB->delete_records('plagiarism_neardup_author', ['docid' => $document->id]);
            $DB->delete_records('plagiarism_neardup_doc', ['id' => $document->id]);
        }
    }

    /**
     * Remove users' own work. A group's work stays for its other members, without these authors.
     *
     * @param int[] $userids The users.
     * @param int|null $cmid One assignment, or null for all.
     */
    public static function forget_users(array $userids, ?int $cmid = null): void {
        global $DB;

        $userids = array_values(array_map('intval', $userids));
        foreach ($userids as $userid) {
            foreach (self::of_user($userid, $cmid) as $document) {
                $DB->delete_records('plagiarism_neardup_author', ['docid' => $document->id, 'userid' => $userid]);
                if ($document->userid || !self::authors($document->id)) {
                    self::forget(assignment::find($document->cmid), $document->userid, $document->groupid);
                } else {
                    self::queue($document->id, $userids);
                }
            }
        }
    }

    /**
     * The documents that a user wrote, alone or in a group.
     *
     * @param int $userid The user.
     * @param int|null $cmid One assignment, or null for all.
     * @return \stdClass[]
     */
    public static function of_user(int $userid, ?int $cmid = null): array {
        global $DB;

        $select = 'id IN (SELECT docid FROM {plagiarism_neardup_author} WHERE userid = :author
                          UNION SELECT id FROM {plagiarism_neardup_doc} WHERE userid = :owner AND userid > 0)';
        $params = ['author' => $userid, 'owner' => $userid, 'cmid' => $cmid];
        return $DB->get_records_select('plagiarism_neardup_doc', $select . ($cmid ? ' AND cmid = :cmid' : ''), $params);
    }

    /**
     * The authors that neardup was last given.
     *
     * @param int $id The document.
     * @return int[]
     */
    public static function authors(int $id): array {
        global $DB;
        return array_map('intval', $DB->get_fieldset('plagiarism_neardup_author', 'userid', ['docid' => $id]));
    }

    /**
     * What neardup says of a document, as columns of plagiarism_neardup_doc.
     *
     * @param array $row From the API.
     * @return array
     */
    public static function columns(array $row): array {
        return [
            'status' => $row['status'],
            'score' => $row['share'] ?? null,
            'reason' => $row['reason'] ?? null,
            'warnings' => implode(',', array_merge($row['flags'] ?? [], empty($row['truncated']) ? [] : ['truncated'])),
        ];
    }

    /**
     * The id in neardup of someone's work.
     *
     * @param assignment $assignment Where.
     * @param int $userid The student, or 0 for a group.
     * @param int $groupid The group.
     * @return string
     */
    private static function name(assignment $assignment, int $userid, int $groupid): string {
        return names::document($assignment->collection(), $userid, $groupid, (bool) $assignment->instance()->blindmarking);
    }
}
