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

use plagiarism_neardup\local\assignment;

/**
 * Gives a copied or restored assignment the settings of the original.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class restore_plagiarism_neardup_plugin extends restore_plagiarism_plugin {
    /** @var array|null The settings, until the assignment exists. */
    private ?array $choices = null;

    /**
     * Describe what is read for an activity.
     *
     * @return restore_path_element[]
     */
    protected function define_module_plugin_structure() {
        return [new restore_path_element('neardup_settings', $this->get_pathfor('/neardup_settings'))];
    }

    /**
     * Read the settings.
     *
     * @param array $data From the backup.
     */
    public function process_neardup_settings($data) {
        $this->choices = array_map('intval', array_intersect_key((array) $data, assignment::CHOICES));
    }

    /**
     * Save them. Work that came with the backup is not sent, since it would match its own original.
     */
    public function after_restore_module() {
        if ($this->choices && $cm = get_coursemodule_from_id('assign', $this->task->get_moduleid())) {
            assignment::save($cm, $this->choices + ['timerestored' => time()]);
        }
    }
}
