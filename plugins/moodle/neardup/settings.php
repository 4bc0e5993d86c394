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
 * The administrator's page. For a plagiarism plugin Moodle opens this file as a page of its own.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */

use core\output\notification;
use plagiarism_neardup\form\site_form;
use plagiarism_neardup\local\site;

require(__DIR__ . '/../../config.php');
require_once($CFG->libdir . '/adminlib.php');

require_admin();
if (empty($CFG->enableplagiarism)) {
    redirect(new moodle_url('/admin/search.php', ['query' => 'enableplagiarism']),
        get_string('enableplagiarismfirst', 'plagiarism_neardup'));
}
admin_externalpage_setup('plagiarismneardup');

$form = new site_form();
$form->set_data(get_config('plagiarism_neardup'));
if ($data = $form->get_data()) {
    site::save($data);
    if (empty($data->testconnection)) {
        redirect($PAGE->url, get_string('changessaved'), null, notification::NOTIFY_SUCCESS);
    }
    [$works, $message] = site::test_connection();
    redirect($PAGE->url, s($message), null, $works ? notification::NOTIFY_SUCCESS : notification::NOTIFY_ERROR);
}

echo $OUTPUT->header();
echo $OUTPUT->heading(get_string('pluginname', 'plagiarism_neardup'));
if (site::has_moved()) {
    echo $OUTPUT->notification(s(get_string('error:moved', 'plagiarism_neardup')), notification::NOTIFY_WARNING, false);
}
$form->display();
echo $OUTPUT->footer();
