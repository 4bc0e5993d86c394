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

use plagiarism_neardup\local\activity;
use plagiarism_neardup\local\choices;
use plagiarism_neardup\task\configure;

/**
 * Gives a copied or restored activity the settings of the original.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class restore_plagiarism_neardup_plugin extends restore_plagiarism_plugin {
    /** @var array|null The settings, until the activity exists. */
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
        $this->choices = array_map('intval', array_intersect_key((array) $data, choices::ALL));
    }

    /**
     * Save them, and have the work that came with the backup checked.
     *
     * In a backup from another site, or an anonymised one, the authors have other numbers. Its work could match its own
     * original as if someone had copied it, so it waits for a teacher's word.
     */
    public function after_restore_module() {
        if ($this->choices && $cm = get_coursemodule_from_id('', $this->task->get_moduleid())) {
            $isforeign = !$this->task->is_samesite() || !empty($this->task->get_info()->root_settings['anonymize']);
            activity::save($cm, $this->choices + ['timerestored' => $isforeign ? time() : 0]);
            configure::queue(['cmid' => (int) $cm->id]);
        }
    }
}
