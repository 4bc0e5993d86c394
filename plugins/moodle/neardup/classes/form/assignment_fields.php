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

namespace plagiarism_neardup\form;

use plagiarism_neardup\local\assignment;
use plagiarism_neardup\local\documents;
use plagiarism_neardup\local\site;
use plagiarism_neardup\task\configure;

/**
 * The plugin's section in an assignment's settings form.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class assignment_fields {
    /**
     * Add the section, for those who may change it.
     *
     * @param \moodleform_mod $form The form of any activity.
     * @param \MoodleQuickForm $mform Its elements.
     */
    public static function add(\moodleform_mod $form, \MoodleQuickForm $mform): void {
        $isassign = ($form->get_current()->modulename ?? '') === 'assign';
        if (!$isassign || !site::is_enabled() || !has_capability('plagiarism/neardup:enable', $form->get_context())) {
            return;
        }
        $saved = assignment::find($form->get_coursemodule()->id ?? 0)?->settings;
        $mform->addElement('header', 'neardup', get_string('section', 'plagiarism_neardup'));
        foreach (assignment::CHOICES as $name => $default) {
            $field = "neardup_{$name}";
            $label = get_string("assign:{$name}", 'plagiarism_neardup');
            if ($name === 'showstudents') {
                $mform->addElement('select', $field, $label, [
                    0 => get_string('show:nothing', 'plagiarism_neardup'),
                    assignment::SHOW_SCORE => get_string('show:score', 'plagiarism_neardup'),
                    assignment::SHOW_REPORT => get_string('show:report', 'plagiarism_neardup'),
                ]);
            } else {
                $mform->addElement('advcheckbox', $field, $label);
            }
            $mform->setDefault($field, $saved->$name ?? $default);
            $mform->addHelpButton($field, "assign:{$name}", 'plagiarism_neardup');
            if ($name !== 'enabled') {
                $mform->hideIf($field, 'neardup_enabled');
            }
        }
    }

    /**
     * Save the section, and have neardup told of it and of the description.
     *
     * @param \stdClass $data From the form of any activity.
     */
    public static function save(\stdClass $data): void {
        if ($data->modulename !== 'assign') {
            return;
        }
        $cmid = (int) $data->coursemodule;
        $saved = assignment::find($cmid)?->settings;
        if (!empty($data->neardup_enabled)) {
            $values = $saved?->enabled ? [] : ['timerestored' => 0];
            foreach (assignment::CHOICES as $name => $default) {
                $values[$name] = (int) ($data->{"neardup_{$name}"} ?? $saved->$name ?? $default);
            }
        } else if (isset($data->neardup_enabled) && $saved) {
            $values = ['enabled' => 0];
        }
        if (isset($values)) {
            assignment::save((object) ['id' => $cmid, 'course' => $data->course, 'instance' => $data->instance], $values);
        }
        if (assignment::find_active($cmid)) {
            documents::retry_refused($cmid);
            configure::queue(['cmid' => $cmid]);
        }
    }
}
