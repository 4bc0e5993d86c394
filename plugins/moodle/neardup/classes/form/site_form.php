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
use plagiarism_neardup\local\site;

defined('MOODLE_INTERNAL') || die();

require_once($CFG->libdir . '/formslib.php');

/**
 * The administrator's settings.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class site_form extends \moodleform {
    #[\Override]
    protected function definition() {
        $mform = $this->_form;
        $label = fn($name) => get_string($name, 'plagiarism_neardup');

        $mform->addElement('advcheckbox', 'enabled', $label('enabled'));
        $mform->addElement('text', 'url', $label('url'), ['size' => 50]);
        $mform->addElement('passwordunmask', 'apikey', $label('apikey'), ['size' => 50]);
        $mform->addElement('static', 'keyhint', '', s(get_string('keyhint', 'plagiarism_neardup', site::name())));
        $mform->addElement('advcheckbox', 'allowblocked', $label('allowblocked'));
        $mform->addElement('textarea', 'disclosure', $label('disclosure'),
            ['rows' => 4, 'cols' => 60, 'placeholder' => $label('disclosure:default')]);
        $mform->addElement('advcheckbox', 'wholesources', $label('wholesources'));
        foreach (['url', 'apikey', 'disclosure'] as $name) {
            $mform->setType($name, PARAM_RAW_TRIMMED);
        }
        foreach (['url', 'allowblocked', 'disclosure', 'wholesources'] as $name) {
            $mform->addHelpButton($name, $name, 'plagiarism_neardup');
        }

        $mform->addElement('header', 'defaults', $label('defaults'));
        foreach (activity::MODULES as $modname) {
            $mform->addElement('advcheckbox', choices::setting('enabled', $modname), $label("defaults:{$modname}"));
        }
        foreach (array_diff_key(choices::ALL, ['enabled' => 0]) as $name => $default) {
            choices::add_field($mform, choices::setting($name), $name, $default);
        }
        $mform->closeHeaderBefore('buttons');
        $mform->addGroup([
            $mform->createElement('submit', 'submitbutton', get_string('savechanges')),
            $mform->createElement('submit', 'testconnection', $label('testconnection'), [], false),
        ], 'buttons', '', ' ', false);
    }

    #[\Override]
    public function validation($data, $files) {
        $errors = parent::validation($data, $files);
        $needed = $data['enabled'] || !empty($data['testconnection']);
        if (($needed || $data['url'] !== '') && !preg_match('~^https?://[^\s/?#@]+(/[^\s?#]*)?$~i', $data['url'])) {
            $errors['url'] = get_string('error:url', 'plagiarism_neardup');
        }
        if (($needed || $data['apikey'] !== '') && !preg_match('/^[!-~]+$/', $data['apikey'])) {
            $errors['apikey'] = get_string('error:apikey', 'plagiarism_neardup');
        }
        return $errors;
    }
}
