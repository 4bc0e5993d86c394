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

namespace plagiarism_neardup\task;

use plagiarism_neardup\local\activity;
use plagiarism_neardup\local\client;
use plagiarism_neardup\local\documents;
use plagiarism_neardup\local\request_failed;
use plagiarism_neardup\local\site;

/**
 * Fetches scores, a whole activity at a time, because later work changes the scores of earlier work.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class refresh_scores extends \core\task\scheduled_task {
    /** @var int How many activities that wait for nothing get their turn in one run. */
    private const SETTLED_PER_RUN = 30;

    /** @var string A condition on the status of a document. */
    private const WAS_ACCEPTED = "NOT IN ('unsent', 'restored', 'refused', 'kept')";

    #[\Override]
    public function get_name() {
        return get_string('task:refreshscores', 'plagiarism_neardup');
    }

    #[\Override]
    public function execute() {
        global $DB;

        if (!site::is_enabled()) {
            return;
        }
        // An activity in which checking is off may still hold the originals of a restored course's work.
        $sql = "SELECT a.*
                  FROM {plagiarism_neardup_activity} a
                 WHERE a.cmid IN (SELECT cmid FROM {plagiarism_neardup_doc} WHERE copyof = 0 AND status %s)
                       AND (a.enabled = 1 OR a.cmid IN (SELECT o.cmid
                                                          FROM {plagiarism_neardup_doc} c
                                                          JOIN {plagiarism_neardup_doc} o ON o.id = c.copyof))
              ORDER BY a.timerefreshed, a.id";
        $due = $DB->get_records_sql(sprintf($sql, "= 'pending'"))
            + $DB->get_records_sql(sprintf($sql, self::WAS_ACCEPTED), [], 0, self::SETTLED_PER_RUN);
        foreach ($due as $settings) {
            try {
                request::with_lock($settings->cmid, 5, fn() => self::refresh(site::client(), activity::of($settings)));
            } catch (request_failed $failure) {
                // Failing the task would make Moodle put off the next run, by up to a day.
                mtrace("No scores for course module {$settings->cmid}: " . $failure->getMessage());
                if (!$failure->is_permanent()) {
                    return;
                }
            }
            $DB->set_field('plagiarism_neardup_activity', 'timerefreshed', time(), ['id' => $settings->id]);
        }
    }

    /**
     * Copy one collection's results into Moodle.
     *
     * @param client $client The client.
     * @param activity $activity The activity.
     */
    private static function refresh(client $client, activity $activity): void {
        global $DB;

        $rows = $client->documents($activity->collection());
        if (!$rows) {
            // If the collection was deleted in neardup, its settings went with it.
            $DB->set_field('plagiarism_neardup_activity', 'senthash', null, ['id' => $activity->settings->id]);
        }
        $select = 'cmid = ? AND copyof = 0 AND status ' . self::WAS_ACCEPTED;
        foreach ($DB->get_records_select('plagiarism_neardup_doc', $select, [$activity->settings->cmid]) as $document) {
            $row = $rows[$document->name] ?? ['status' => 'missing'];
            $needsbreakdown = $row['status'] === 'done' && ($row['share'] > 0 || $document->parts > 1);
            if (self::is_same(documents::columns($row), $document) && ($document->breakdown || !$needsbreakdown)) {
                continue;
            }
            $row = $needsbreakdown ? $client->document($activity->collection(), $document->name, true) : $row;
            foreach ([$document->id, ...$DB->get_fieldset('plagiarism_neardup_doc', 'id', ['copyof' => $document->id])] as $id) {
                $DB->update_record('plagiarism_neardup_doc', ['id' => $id] + documents::columns($row));
            }
        }
    }

    /**
     * Whether a document has this result already. The database may round the score.
     *
     * @param array $columns The result, without a breakdown.
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @return bool
     */
    private static function is_same(array $columns, \stdClass $document): bool {
        $exact = array_diff_key($columns, ['score' => 0, 'breakdown' => 0]);
        return !array_diff_assoc($exact, (array) $document) && abs(($columns['score'] ?? -1) - ($document->score ?? -1)) < 1e-6;
    }
}
