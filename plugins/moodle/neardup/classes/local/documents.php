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
 * The plugin's record of each piece of work. It queues tasks and makes no request itself.
 *
 * A status is one of neardup's (pending, done, too_short, failed, rejected), or unsent, restored, refused or missing.
 * It is kept if the latest version could not be read, so that neardup has the one before.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class documents {
    /**
     * Note that someone's work may have changed.
     *
     * @param activity $activity Where.
     * @param \stdClass $owner Whose work.
     * @param int|null $since When the changes may have begun, if not just now. 0 stands for any time.
     */
    public static function changed(activity $activity, \stdClass $owner, ?int $since = null): void {
        global $DB;

        $identity = ['cmid' => $activity->settings->cmid] + self::owner($owner);
        $id = $DB->get_field('plagiarism_neardup_doc', 'id', $identity)
            ?: $DB->insert_record('plagiarism_neardup_doc', $identity + ['name' => $activity->document_name($owner)]);
        $DB->set_field('plagiarism_neardup_doc', 'timeunsent', $since ?? time(), ['id' => $id, 'timeunsent' => null]);
        self::queue($id);
    }

    /**
     * Have a document brought up to date in neardup.
     *
     * @param int $id The document.
     * @param array $how With "again", it is sent even if unchanged. "without" lists users who must no longer be its authors.
     */
    public static function queue(int $id, array $how = []): void {
        global $DB;

        $DB->execute('UPDATE {plagiarism_neardup_doc} SET queued = queued + 1 WHERE id = ?', [$id]);
        send::queue(['id' => $id] + $how);
    }

    /**
     * Have documents sent even if they have not changed.
     *
     * @param array $conditions On plagiarism_neardup_doc.
     */
    public static function queue_again(array $conditions): void {
        global $DB;

        foreach ($DB->get_records('plagiarism_neardup_doc', $conditions, 'id', 'id') as $document) {
            self::queue($document->id, ['again' => true]);
        }
    }

    /**
     * Catch up with what no event announced: forget work that is gone and, where checking is on, queue work that is new.
     *
     * @param activity $activity Where.
     */
    public static function catch_up(activity $activity): void {
        global $DB;

        $settings = $activity->settings;
        $key = fn($owner) => implode('/', self::owner($owner));
        $known = $DB->get_records('plagiarism_neardup_doc', ['cmid' => $settings->cmid], '',
            'id, userid, groupid, itemid, queued, timesubmitted');
        $known = array_combine(array_map($key, $known), $known);
        $checked = $settings->enabled && site::is_enabled() ? ['submitted', ...($settings->checkdrafts ? ['draft'] : [])] : [];
        $attempts = $activity->attempts(['latest' => 1]);
        foreach ($attempts as $attempt) {
            $document = $known[$key($attempt)] ?? null;
            $isbehind = !$document || $document->queued || $document->timesubmitted != $attempt->timemodified;
            if ($isbehind && in_array($attempt->status, $checked)) {
                self::changed($activity, $attempt, (int) $document?->timesubmitted);
            }
        }
        foreach (array_diff_key($known, array_flip(array_map($key, $attempts))) as $gone) {
            // For a moment, an assignment that is being reopened has no latest attempt.
            if (!$activity->attempts(self::owner($gone))) {
                self::forget($activity, $gone);
            }
        }
    }

    /**
     * Forget someone's result, and have the text removed from neardup.
     *
     * @param activity $activity Where.
     * @param \stdClass $owner Whose work.
     */
    public static function forget(activity $activity, \stdClass $owner): void {
        global $DB;

        $cmid = (int) $activity->settings->cmid;
        $document = $DB->get_record('plagiarism_neardup_doc', ['cmid' => $cmid] + self::owner($owner));
        $name = $document ? $document->name : $activity->document_name($owner);
        remove::queue(['cmid' => $cmid, 'collection' => $activity->collection(), 'name' => $name]);
        if ($document) {
            self::drop($document->id);
        }
    }

    /**
     * Delete the rows of a document.
     *
     * @param int $id The document.
     */
    public static function drop(int $id): void {
        global $DB;

        $DB->delete_records('plagiarism_neardup_author', ['docid' => $id]);
        $DB->delete_records('plagiarism_neardup_doc', ['id' => $id]);
        copies::release($id);
    }

    /**
     * Remove users' own work. A group's work stays for its other members, without these authors.
     *
     * @param int[] $userids The users.
     * @param int|null $cmid One activity, or null for all.
     */
    public static function forget_users(array $userids, ?int $cmid = null): void {
        global $DB;

        $userids = array_values(array_map('intval', $userids));
        foreach ($userids as $userid) {
            foreach (self::of_user($userid, $cmid) as $document) {
                $DB->delete_records('plagiarism_neardup_author', ['docid' => $document->id, 'userid' => $userid]);
                if ($document->userid || !self::authors($document->id)) {
                    self::forget(activity::find($document->cmid), $document);
                } else {
                    self::queue($document->id, ['without' => $userids]);
                }
            }
        }
    }

    /**
     * The documents that a user wrote, alone or in a group.
     *
     * @param int $userid The user.
     * @param int|null $cmid One activity, or null for all.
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
     * The columns that say whose work something is.
     *
     * @param \stdClass $owner An attempt, or a row of plagiarism_neardup_doc.
     * @return int[]
     */
    public static function owner(\stdClass $owner): array {
        return ['userid' => (int) $owner->userid, 'groupid' => (int) $owner->groupid, 'itemid' => (int) $owner->itemid];
    }

    /**
     * Whether neardup may hold something under a document's own name.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @return bool
     */
    public static function is_stored(\stdClass $document): bool {
        return !$document->copyof && !in_array($document->status, ['unsent', 'restored']);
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
            'attention' => $row['review']['attention'] ?? null,
            'finding' => $row['review']['reason'] ?? null,
            'breakdown' => isset($row['breakdown']) ? json_encode($row['breakdown']) : null,
        ];
    }
}
