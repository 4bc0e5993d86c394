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
 * Check who is asking, have neardup sign a short-lived link to a report, and go there.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */

use plagiarism_neardup\event\report_viewed;
use plagiarism_neardup\local\access;
use plagiarism_neardup\local\activity;
use plagiarism_neardup\local\captions;
use plagiarism_neardup\local\request_failed;

require(__DIR__ . '/../../config.php');

$cmid = required_param('cmid', PARAM_INT);
$id = required_param('id', PARAM_INT);

$PAGE->set_url('/plagiarism/neardup/report.php', ['cmid' => $cmid, 'id' => $id]);
[$course, $cm] = get_course_and_cm_from_cmid($cmid);
require_login($course, false, $cm);

$activity = activity::find_active($cmid);
$document = $DB->get_record('plagiarism_neardup_doc', ['id' => $id, 'cmid' => $cmid]);
$view = $activity && $document ? access::report_view($activity, $document) : null;
if (!$view) {
    throw new moodle_exception('error:noreport', 'plagiarism_neardup', $cm->url);
}

\core\session\manager::write_close();
try {
    $url = captions::report_url($activity, $document, $view);
} catch (request_failed $failure) {
    $why = $view === 'teacher' ? s($failure->getMessage()) : get_string('error:trylater', 'plagiarism_neardup');
    throw new moodle_exception('error:reportfailed', 'plagiarism_neardup', $cm->url, $why);
}
report_viewed::create(['context' => $cm->context, 'objectid' => $document->id])->trigger();
redirect($url);
