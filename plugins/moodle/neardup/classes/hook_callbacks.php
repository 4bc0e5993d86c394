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

namespace plagiarism_neardup;

use core\hook\output\before_footer_html_generation;

/**
 * What the plugin adds to pages that do not ask it.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class hook_callbacks {
    /**
     * Put the disclosure on a quiz's first page. Moodle prints it for the other activities only.
     *
     * @param before_footer_html_generation $hook The hook.
     */
    public static function disclose_in_quiz(before_footer_html_generation $hook): void {
        global $CFG, $PAGE;

        if ($PAGE->pagetype === 'mod-quiz-view' && $PAGE->cm) {
            require_once($CFG->dirroot . '/plagiarism/neardup/lib.php');
            $hook->add_html((new \plagiarism_plugin_neardup())->print_disclosure($PAGE->cm->id));
        }
    }
}
