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
use plagiarism_neardup\local\documents;
use plagiarism_neardup\local\sender;

/**
 * Sends one piece of work.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class send extends request {
    #[\Override]
    public function get_name() {
        return get_string('task:send', 'plagiarism_neardup');
    }

    #[\Override]
    protected function cmid(\stdClass $data): int {
        global $DB;
        return (int) $DB->get_field('plagiarism_neardup_doc', 'cmid', ['id' => $data->id]);
    }

    #[\Override]
    protected function run(int $cmid, \stdClass $data): void {
        global $DB;

        if (!$document = $DB->get_record('plagiarism_neardup_doc', ['id' => $data->id])) {
            return;
        }
        $without = $data->without ?? [];
        $activity = activity::find_active($cmid);
        if ($activity) {
            (new sender($activity))->send_work($document, $without, !empty($data->again));
            // A change made while this ran keeps the count above 0, and has a task of its own.
            $DB->set_field('plagiarism_neardup_doc', 'queued', 0, ['id' => $document->id, 'queued' => $document->queued]);
        } else if ($without) {
            // Nothing may be sent now, so an author can only be removed together with the text.
            documents::forget(activity::find($cmid), $document);
        }
    }
}
