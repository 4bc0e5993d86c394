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

use plagiarism_neardup\local\activity;
use plagiarism_neardup\local\choices;
use plagiarism_neardup\local\documents;
use plagiarism_neardup\local\site;
use plagiarism_neardup\task\configure;

/**
 * The plugin's section in an activity's settings form.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class activity_fields {
    /**
     * Add the section, for those who may change it.
     *
     * @param \moodleform_mod $form The form of any activity.
     * @param \MoodleQuickForm $mform Its elements.
     */
    public static function add(\moodleform_mod $form, \MoodleQuickForm $mform): void {
        $modname = $form->get_current()->modulename ?? '';
        $ischecked = in_array($modname, activity::MODULES) && site::is_enabled();
        if (!$ischecked || !has_capability('plagiarism/neardup:enable', $form->get_context())) {
            return;
        }
        $cmid = $form->get_coursemodule()->id ?? 0;
        $mform->addElement('header', 'neardup', get_string('section', 'plagiarism_neardup'));
        foreach (self::current($cmid, $modname, !$cmid) as $name => $value) {
            if ($name !== 'checkdrafts' || $modname === 'assign') {
                choices::add_field($mform, "neardup_{$name}", $name, $value);
            }
            if ($name !== 'enabled') {
                $mform->hideIf("neardup_{$name}", 'neardup_enabled');
            }
        }
    }

    /**
     * Save the section, and have neardup told of it and of the description. A form without it keeps what holds.
     *
     * @param \stdClass $data From the form of any activity.
     */
    public static function save(\stdClass $data): void {
        if (!in_array($data->modulename, activity::MODULES)) {
            return;
        }
        $cmid = (int) $data->coursemodule;
        $cm = (object) ['id' => $cmid, 'course' => $data->course, 'modname' => $data->modulename, 'instance' => $data->instance];
        $values = [];
        foreach (self::current($cmid, $cm->modname, !empty($data->add) && site::is_enabled()) as $name => $value) {
            $values[$name] = (int) ($data->{"neardup_{$name}"} ?? $value);
        }
        if ($values['enabled'] || activity::find($cmid)) {
            activity::save($cm, $values['enabled'] ? $values : ['enabled' => 0]);
        }
        if (activity::find_active($cmid)) {
            documents::queue_again(['cmid' => $cmid, 'status' => 'refused']);
            configure::queue(['cmid' => $cmid]);
        }
    }

    /**
     * The choices that hold. The site's default turns checking on in a new activity only, so no old work is sent unasked.
     *
     * @param int $cmid The course module, or 0.
     * @param string $modname Its kind.
     * @param bool $isnew Whether it is being added.
     * @return int[] By name.
     */
    private static function current(int $cmid, string $modname, bool $isnew): array {
        $saved = array_intersect_key((array) activity::find($cmid)?->settings, choices::ALL);
        return array_replace(choices::defaults($modname), $isnew ? [] : ['enabled' => 0], $saved);
    }
}
