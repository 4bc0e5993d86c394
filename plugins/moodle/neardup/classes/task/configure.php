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
use plagiarism_neardup\local\request_failed;
use plagiarism_neardup\local\sender;

/**
 * Brings neardup into line with an activity: its settings, and which work it has.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class configure extends request {
    #[\Override]
    public function get_name() {
        return get_string('task:configure', 'plagiarism_neardup');
    }

    #[\Override]
    protected function run(int $cmid, \stdClass $data): void {
        global $DB;

        if ($activity = activity::find($cmid)) {
            documents::catch_up($activity);
        }
        if (!activity::find_active($cmid)) {
            return;
        }
        if (!$activity->settings->checkdrafts) {
            $drafts = $DB->get_fieldset_select('plagiarism_neardup_doc', 'id', 'cmid = ? AND draft = 1 AND submissionid > 0',
                [$cmid]);
            array_map([documents::class, 'queue'], $drafts);
        }
        try {
            (new sender($activity))->send_settings();
        } catch (request_failed $failure) {
            if (!$failure->is_permanent()) {
                throw $failure;
            }
            // They are sent again before the next submission, beside which a refusal is shown.
            mtrace('neardup refused the settings: ' . $failure->getMessage());
        }
    }
}
