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

/**
 * The callbacks that Moodle looks for in a plagiarism plugin.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */

use plagiarism_neardup\form\activity_fields;
use plagiarism_neardup\local\activity;
use plagiarism_neardup\output\result;

defined('MOODLE_INTERNAL') || die();

global $CFG;
require_once($CFG->dirroot . '/plagiarism/lib.php');

/**
 * What the plugin adds to an activity's pages. It reads Moodle's own database only.
 */
class plagiarism_plugin_neardup extends plagiarism_plugin {
    /**
     * The result to show beside one file or online text.
     *
     * @param array $linkarray What is being shown.
     * @return string HTML.
     */
    public function get_links($linkarray) {
        global $OUTPUT;

        // A quiz's review gives only the context. Cron would put a result into a forum's emails, where it goes stale.
        $context = isset($linkarray['context']) ? context::instance_by_id($linkarray['context']) : null;
        $cmid = $linkarray['cmid'] ?? ($context instanceof context_module ? $context->instanceid : 0);
        $activity = CLI_SCRIPT ? null : activity::find_active((int) $cmid);
        $html = '';
        foreach ($activity ? result::beside($activity, $linkarray) : [] as $result) {
            $html .= $OUTPUT->render_from_template('plagiarism_neardup/result', $result->export_for_template($OUTPUT));
        }
        // A forum formats this with the post, which may turn line breaks into <br> and drop the spaces between tags.
        $html = preg_replace('/>\s+</', '>&#32;<', trim($html));
        return $html === '' ? '' : $activity->fit_result($html, $linkarray);
    }

    /**
     * What students are told before they hand in.
     *
     * @param int $cmid The course module.
     * @return string HTML.
     */
    public function print_disclosure($cmid) {
        global $OUTPUT;

        if (!$activity = activity::find_active((int) $cmid)) {
            return '';
        }
        $custom = trim((string) get_config('plagiarism_neardup', 'disclosure'));
        $sentences = [$custom === '' ? get_string('disclosure:default', 'plagiarism_neardup') : $custom];
        if ($activity->settings->checkdrafts && $activity->settings->modname === 'assign') {
            $sentences[] = get_string('disclosure:drafts', 'plagiarism_neardup');
        }
        $sentences[] = get_string($activity->settings->keepinindex ? 'disclosure:kept' : 'disclosure:notkept',
            'plagiarism_neardup');
        $text = format_text(implode(' ', $sentences), FORMAT_MOODLE, ['context' => $activity->context()]);
        return $OUTPUT->box($text, 'generalbox plagiarism-neardup-disclosure');
    }
}

/**
 * Add the plugin's section to an activity's settings form.
 *
 * @param moodleform_mod $formwrapper The form.
 * @param MoodleQuickForm $mform Its elements.
 */
function plagiarism_neardup_coursemodule_standard_elements($formwrapper, $mform) {
    activity_fields::add($formwrapper, $mform);
}

/**
 * Save that section.
 *
 * @param stdClass $data What the form gave.
 * @param stdClass $course The course.
 * @return stdClass The same data.
 */
function plagiarism_neardup_coursemodule_edit_post_actions($data, $course) {
    activity_fields::save($data);
    return $data;
}
