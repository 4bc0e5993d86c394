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

use plagiarism_neardup\local\documents;
use plagiarism_neardup\local\site;

/**
 * Removes a document, or a whole collection. Even a refusal is tried again, since the text has to go.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class remove extends request {
    #[\Override]
    public function get_name() {
        return get_string('task:remove', 'plagiarism_neardup');
    }

    #[\Override]
    protected function run(int $cmid, \stdClass $data): void {
        global $DB;

        $conditions = ['cmid' => $cmid];
        if (isset($data->name)) {
            site::client()->delete_document($data->collection, $data->name);
            $conditions['name'] = $data->name;
        } else {
            site::client()->delete_collection($data->collection);
            $DB->set_field('plagiarism_neardup_activity', 'senthash', null, $conditions);
        }
        // Newer work under the same name may have overtaken this task, and has just been deleted too.
        foreach ($DB->get_records('plagiarism_neardup_doc', $conditions) as $document) {
            if (documents::is_stored($document)) {
                documents::queue($document->id, ['again' => true]);
            }
        }
    }
}
