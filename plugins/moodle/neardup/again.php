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
 * Asks a grader whether to have one piece of work checked again, or all the work of an activity.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */

use plagiarism_neardup\local\access;
use plagiarism_neardup\local\activity;
use plagiarism_neardup\local\documents;
use plagiarism_neardup\task\configure;

require(__DIR__ . '/../../config.php');

$cmid = required_param('cmid', PARAM_INT);
$id = required_param('id', PARAM_INT);
$scope = optional_param('scope', '', PARAM_ALPHA);

$PAGE->set_url('/plagiarism/neardup/again.php', ['cmid' => $cmid, 'id' => $id]);
[$course, $cm] = get_course_and_cm_from_cmid($cmid);
require_login($course, false, $cm);

$activity = activity::find_active($cmid);
$document = $DB->get_record('plagiarism_neardup_doc', ['id' => $id, 'cmid' => $cmid]);
if (!$activity || !$document || !access::is_grader($activity, $document)) {
    throw new moodle_exception('error:noreport', 'plagiarism_neardup', $cm->url);
}
$scopes = has_capability('plagiarism/neardup:enable', $cm->context) ? ['one', 'all'] : ['one'];
$back = $cm->modname === 'assign' ? new moodle_url($cm->url, ['action' => 'grading']) : $activity->url($document);

if (in_array($scope, $scopes)) {
    require_sesskey();
    $DB->set_field('plagiarism_neardup_activity', 'senthash', null, ['cmid' => $cmid]);
    configure::queue(['cmid' => $cmid]);
    documents::queue_again($scope === 'all' ? ['cmid' => $cmid] : ['id' => $id]);
    redirect($back, get_string('again:queued', 'plagiarism_neardup'));
}

$PAGE->set_title(get_string('again', 'plagiarism_neardup'));
$PAGE->set_heading($course->fullname);
$PAGE->activityheader->disable();
echo $OUTPUT->header();
echo $OUTPUT->heading(get_string('again', 'plagiarism_neardup'));
echo html_writer::tag('p', get_string('again:explanation', 'plagiarism_neardup'));
foreach ($scopes as $choice) {
    $label = get_string("again:{$choice}", 'plagiarism_neardup');
    $type = $choice === 'one' ? single_button::BUTTON_PRIMARY : single_button::BUTTON_SECONDARY;
    echo $OUTPUT->single_button(new moodle_url($PAGE->url, ['scope' => $choice]), $label, 'post', ['type' => $type]);
}
echo html_writer::link($back, get_string('cancel'), ['class' => 'btn btn-link']);
echo $OUTPUT->footer();
