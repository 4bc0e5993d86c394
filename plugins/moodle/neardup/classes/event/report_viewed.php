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

namespace plagiarism_neardup\event;

/**
 * Someone was given a link to a report.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class report_viewed extends \core\event\base {
    #[\Override]
    protected function init() {
        $this->data['crud'] = 'r';
        $this->data['edulevel'] = self::LEVEL_OTHER;
        $this->data['objecttable'] = 'plagiarism_neardup_doc';
    }

    #[\Override]
    public static function get_name() {
        return get_string('event:reportviewed', 'plagiarism_neardup');
    }

    #[\Override]
    public function get_description() {
        return "The user with id '{$this->userid}' opened the similarity report with id '{$this->objectid}' " .
            "in the activity with course module id '{$this->contextinstanceid}'.";
    }

    #[\Override]
    public static function get_objectid_mapping() {
        return ['db' => 'plagiarism_neardup_doc', 'restore' => self::NOT_MAPPED];
    }
}
