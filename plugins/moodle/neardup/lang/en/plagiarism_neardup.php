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
 * English strings.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */

defined('MOODLE_INTERNAL') || die();

$string['allowblocked'] = 'Allow this address even if HTTP security blocks it';
$string['allowblocked_help'] = 'By default Moodle makes no request to a private network or to a port other than 80 and 443. Tick this if your neardup server is there. It applies to the URL above alone.';
$string['apikey'] = 'API key';
$string['assign:checkdrafts'] = 'Check drafts';
$string['assign:checkdrafts_help'] = 'Where students have to click the submit button, also check what they save before that. Each version replaces the one before and never matches it.';
$string['assign:enabled'] = 'Check submissions for similarity';
$string['assign:enabled_help'] = 'Files and online text are compared with other work in your institution\'s index, including what has been handed in here already. Text from the description and the activity instructions does not count. A score shows shared text, not who copied.';
$string['assign:excludebibliography'] = 'Leave out the bibliography';
$string['assign:excludebibliography_help'] = 'The list of references does not count towards the score.';
$string['assign:excludequotations'] = 'Leave out quotations';
$string['assign:excludequotations_help'] = 'Quoted text does not count towards the score.';
$string['assign:keepinindex'] = 'Keep work in the index';
$string['assign:keepinindex_help'] = 'Later work in other assignments is compared with the work handed in here. Without this, the work is still stored, and compared within this assignment and with earlier work.';
$string['assign:showstudents'] = 'Students see';
$string['assign:showstudents_help'] = 'A student\'s report marks the matching passages in their own text. It does not show anyone else\'s work.';
$string['connection:failed'] = 'The settings are saved, but the test failed: {$a->reason}';
$string['connection:narrowkey'] = 'The server answers, but the key does not cover this site\'s collections. Make one for {$a->pattern}';
$string['connection:works'] = 'The connection works, with the key "{$a->key}".';
$string['disclosure'] = 'Disclosure to students';
$string['disclosure:default'] = 'Your work will be sent to this institution\'s similarity service and compared with other work. It is stored there under your user number. Teachers can read it beside any work that it matches.';
$string['disclosure:drafts'] = 'Drafts are checked too.';
$string['disclosure:kept'] = 'It is kept in the index, so that later work can be compared with it.';
$string['disclosure:notkept'] = 'Later work in other assignments is not compared with it.';
$string['disclosure_help'] = 'Students see this where they hand in. A sentence on whether their work is kept is added to it. Leave it empty for the default.';
$string['enabled'] = 'Enable neardup';
$string['enableplagiarismfirst'] = 'Enable plagiarism plugins first.';
$string['error:apikey'] = 'Enter the key as "neardup key create" printed it.';
$string['error:blocked'] = 'Moodle\'s HTTP security settings block {$a}, or its host name is unknown. If the address is right, tick "Allow this address even if HTTP security blocks it".';
$string['error:moved'] = 'The address of this Moodle site has changed, so nothing is sent to neardup. If the site has moved, save the plugin\'s settings to carry on. If this is a copy of another site, give it a neardup store of its own first.';
$string['error:noreport'] = 'There is no report here that you may see.';
$string['error:notconfigured'] = 'The neardup URL and API key have not been set.';
$string['error:onlymedia'] = 'Sound and video cannot be checked.';
$string['error:reportfailed'] = 'The report cannot be opened: {$a}';
$string['error:toolarge'] = 'The submission is larger than {$a}.';
$string['error:trylater'] = 'try again later.';
$string['error:url'] = 'Enter an address such as https://neardup.example.edu';
$string['event:reportviewed'] = 'Similarity report viewed';
$string['keyhint'] = 'Make one on the neardup server with: neardup key create moodle --collection \'moodle:{$a}:*\'';
$string['neardup'] = 'neardup';
$string['neardup:enable'] = 'Change the similarity settings of an assignment';
$string['neardup:viewreport'] = 'See similarity scores and full reports';
$string['note:earlier'] = 'For the version handed in before.';
$string['note:whole'] = 'For the whole submission.';
$string['pluginname'] = 'neardup similarity check';
$string['privacy:metadata:author'] = 'Who is named as an author of each piece of work.';
$string['privacy:metadata:content'] = 'The files, with their names, and the online text that were handed in.';
$string['privacy:metadata:doc'] = 'The result for each student\'s or group\'s work.';
$string['privacy:metadata:groupid'] = 'The ID of the group.';
$string['privacy:metadata:neardup'] = 'Work is sent to the institution\'s neardup server, which stores it and compares it with other work.';
$string['privacy:metadata:reason'] = 'Why the work could not be checked.';
$string['privacy:metadata:score'] = 'The share of the work that matches other work.';
$string['privacy:metadata:status'] = 'How far the check has come.';
$string['privacy:metadata:timesubmitted'] = 'When the work was handed in.';
$string['privacy:metadata:userid'] = 'The ID of the user.';
$string['privacy:metadata:warnings'] = 'Warnings about the work, such as hidden text.';
$string['report'] = 'Report';
$string['section'] = 'Similarity (neardup)';
$string['show:nothing'] = 'Nothing';
$string['show:report'] = 'Their score and a report';
$string['show:score'] = 'Their score';
$string['similarity'] = 'Similarity: {$a}';
$string['status:done'] = 'Similarity: checked';
$string['status:draft'] = 'Similarity: drafts are not checked';
$string['status:failed'] = 'Similarity: check failed';
$string['status:missing'] = 'Similarity: no longer in the index';
$string['status:pending'] = 'Similarity: pending';
$string['status:refused'] = 'Similarity: could not be sent';
$string['status:rejected'] = 'Similarity: rejected';
$string['status:too_short'] = 'Similarity: too short to check';
$string['status:unsent'] = 'Similarity: not checked';
$string['task:catchup'] = 'Find work that has not been sent to neardup';
$string['task:configure'] = 'Send an assignment\'s settings to neardup';
$string['task:refreshscores'] = 'Fetch similarity scores from neardup';
$string['task:remove'] = 'Remove work from neardup';
$string['task:send'] = 'Send work to neardup';
$string['testconnection'] = 'Save and test the connection';
$string['url'] = 'URL';
$string['url_help'] = 'Where "neardup serve" answers. Use https unless it is on the same machine.';
$string['warning'] = 'Warning: {$a}.';
$string['warning:hidden_text'] = 'It has hidden text.';
$string['warning:ocr'] = 'It was read from a scan.';
$string['warning:truncated'] = 'It may have more matches than are shown.';
$string['warning:unread_files'] = 'Some of its files could not be read.';
$string['warning:unread_pages'] = 'Some of its pages could not be read.';
