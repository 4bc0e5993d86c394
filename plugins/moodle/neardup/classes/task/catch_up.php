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

/**
 * Finds what the observers missed, such as work handed in while the plugin was off for the site.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class catch_up extends \core\task\scheduled_task {
    #[\Override]
    public function get_name() {
        return get_string('task:catchup', 'plagiarism_neardup');
    }

    #[\Override]
    public function execute() {
        global $DB;

        activity::forget_deleted();
        foreach ($DB->get_records('plagiarism_neardup_activity', null, 'id') as $settings) {
            documents::catch_up(activity::of($settings));
        }
    }
}
