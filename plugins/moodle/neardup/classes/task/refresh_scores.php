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

use plagiarism_neardup\local\assignment;
use plagiarism_neardup\local\client;
use plagiarism_neardup\local\documents;
use plagiarism_neardup\local\request_failed;
use plagiarism_neardup\local\site;

/**
 * Fetches scores, a whole assignment at a time, because later work changes the scores of earlier work.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class refresh_scores extends \core\task\scheduled_task {
    /** @var int How many assignments that wait for nothing get their turn in one run. */
    private const SETTLED_PER_RUN = 30;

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
        $sql = "SELECT a.*
                  FROM {plagiarism_neardup_assign} a
                 WHERE a.enabled = 1 AND a.cmid IN (SELECT cmid FROM {plagiarism_neardup_doc} WHERE status %s)
              ORDER BY a.timerefreshed, a.id";
        $due = $DB->get_records_sql(sprintf($sql, "= 'pending'"))
            + $DB->get_records_sql(sprintf($sql, "NOT IN ('unsent', 'refused')"), [], 0, self::SETTLED_PER_RUN);
        foreach ($due as $settings) {
            try {
                request::with_lock($settings->cmid, 5, fn() => self::refresh(site::client(), new assignment($settings)));
            } catch (request_failed $failure) {
                // Failing the task would make Moodle put off the next run, by up to a day.
                mtrace("No scores for course module {$settings->cmid}: " . $failure->getMessage());
                if (!$failure->is_permanent()) {
                    return;
                }
            }
            $DB->set_field('plagiarism_neardup_assign', 'timerefreshed', time(), ['id' => $settings->id]);
        }
    }

    /**
     * Copy one collection's results into Moodle.
     *
     * @param client $client The client.
     * @param assignment $assignment The assignment.
     */
    private static function refresh(client $client, assignment $assignment): void {
        global $DB;

        $rows = $client->documents($assignment->collection());
        if (!$rows) {
            // If the collection was deleted in neardup, its settings went with it.
            $DB->set_field('plagiarism_neardup_assign', 'senthash', null, ['id' => $assignment->settings->id]);
        }
        $select = "cmid = ? AND status NOT IN ('unsent', 'refused')";
        foreach ($DB->get_records_select('plagiarism_neardup_doc', $select, [$assignment->settings->cmid]) as $document) {
            $columns = documents::columns($rows[$document->name] ?? ['status' => 'missing']);
            if (array_diff_assoc($columns, (array) $document)) {
                $DB->update_record('plagiarism_neardup_doc', ['id' => $document->id] + $columns);
            }
        }
    }
}
