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

$string['again'] = 'Check again';
$string['again:all'] = 'Check all work in this activity again';
$string['again:explanation'] = 'The work is sent to neardup once more, and its result is fetched anew. This helps after a check has failed, and it puts back work that was deleted from the index. Scores follow later work by themselves.';
$string['again:one'] = 'Check this work again';
$string['again:queued'] = 'It will be checked again within a few minutes.';
$string['allowblocked'] = 'Allow this address even if HTTP security blocks it';
$string['allowblocked_help'] = 'By default Moodle makes no request to a private network or to a port other than 80 and 443. Tick this if your neardup server is there. It applies to the URL above alone.';
$string['apikey'] = 'API key';
$string['attention:high'] = 'Look first';
$string['attention:look'] = 'Worth a look';
$string['attention:none'] = 'Nothing to look at';
$string['caption:anonymous'] = 'An anonymous author';
$string['caption:elsewhere'] = 'Work in a course that you do not teach';
$string['caption:unseen'] = 'Work in this course that you may not see';
$string['choice:checkdrafts'] = 'Check drafts';
$string['choice:checkdrafts_help'] = 'Where students have to click the submit button, also check what they save before that. Each version replaces the one before and never matches it.';
$string['choice:enabled'] = 'Check submissions for similarity';
$string['choice:enabled_help'] = 'Files and text are compared with other work in your institution\'s index, including what has been handed in here already. Text from the description, the instructions and the questions does not count. In a quiz, the answers to essay questions are checked. A score shows shared text, not who copied.';
$string['choice:excludebibliography'] = 'Leave out the bibliography';
$string['choice:excludebibliography_help'] = 'The list of references does not count towards the score.';
$string['choice:excludequotations'] = 'Leave out quotations';
$string['choice:excludequotations_help'] = 'Quoted text does not count towards the score.';
$string['choice:findrewrites'] = 'Also find rewrites and translations';
$string['choice:findrewrites_help'] = 'Work is also compared by meaning, to find a text that makes the same points in the same order in other words. That is weaker evidence than shared wording, takes longer, and adds nothing to the score. It needs an optional part of neardup, which your administrator installs.';
$string['choice:holdresults'] = 'Hold results until the due date';
$string['choice:holdresults_help'] = 'Work is checked as soon as it is handed in, but its result is shown only after its due date, with any extension or override. In a workshop that is the submissions deadline, and in a quiz the closing time. Without such a date, results are shown at once.';
$string['choice:keepinindex'] = 'Keep work in the index';
$string['choice:keepinindex_help'] = 'Later work in other activities is compared with the work handed in here. Without this, the work is still stored, and compared within this activity and with earlier work.';
$string['choice:showstudents'] = 'Students see';
$string['choice:showstudents_help'] = 'A student\'s report marks the matching passages in their own text. It does not show anyone else\'s work. Students never see whether their work needs your attention.';
$string['connection:failed'] = 'The settings are saved, but the test failed: {$a->reason}';
$string['connection:narrowkey'] = 'The server answers, but the key does not cover this site\'s collections. Make one for {$a->pattern}';
$string['connection:works'] = 'The connection works, with the key "{$a->key}".';
$string['defaults'] = 'Defaults for new activities';
$string['defaults:assign'] = 'Check assignments';
$string['defaults:forum'] = 'Check forum posts';
$string['defaults:quiz'] = 'Check essay questions in quizzes';
$string['defaults:workshop'] = 'Check workshop submissions';
$string['disclosure'] = 'Disclosure to students';
$string['disclosure:default'] = 'Your work will be sent to this institution\'s similarity service and compared with other work. It is stored there under your user number. Teachers can read it, or the matching passages, beside any work that it matches.';
$string['disclosure:drafts'] = 'Drafts are checked too.';
$string['disclosure:kept'] = 'It is kept in the index, so that later work can be compared with it.';
$string['disclosure:notkept'] = 'Later work in other activities is not compared with it.';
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
$string['hold:all'] = 'From students and teachers';
$string['hold:no'] = 'No';
$string['hold:students'] = 'From students';
$string['keyhint'] = 'Make one on the neardup server with: neardup key create moodle --collection \'moodle:{$a}:*\'';
$string['later:all'] = 'All of the matching text was in this work first.';
$string['later:all:own'] = 'You had all of the matching text first. The other work came later.';
$string['later:seemingly:own'] = 'As far as the checked versions show, {$a} of your work matches only text that came after yours.';
$string['later:some'] = '{$a} of this work matches only text that came later.';
$string['later:some:own'] = '{$a} of your work matches only text that came after yours.';
$string['neardup'] = 'neardup';
$string['neardup:enable'] = 'Change the similarity settings of an activity';
$string['neardup:viewreport'] = 'See similarity scores and full reports';
$string['note:copy'] = 'The same hand-in is in another activity, as after a restore. This is its result there.';
$string['note:earlier'] = 'For the version handed in before.';
$string['note:norewrites'] = 'Rewrites were not looked for: {$a}';
$string['note:part'] = 'The whole submission: {$a}.';
$string['note:restored'] = 'It came from a backup, and could match its own original under another name. "Check again" sends it all the same.';
$string['note:whole'] = 'For the whole submission.';
$string['pluginname'] = 'neardup similarity check';
$string['privacy:metadata:attention'] = 'Whether a teacher should look at the work.';
$string['privacy:metadata:author'] = 'Who is named as an author of each piece of work.';
$string['privacy:metadata:breakdown'] = 'How much of each file matches, and how much matches only later work.';
$string['privacy:metadata:content'] = 'The files, with their names, and the online text that were handed in.';
$string['privacy:metadata:doc'] = 'The result for each piece of work.';
$string['privacy:metadata:finding'] = 'Why a teacher should look at the work, or need not.';
$string['privacy:metadata:fullname'] = 'The name of an author, for the hour in which a report that shows it can be opened.';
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
$string['status:held'] = 'Similarity: shown after {$a}';
$string['status:kept'] = 'Similarity: check failed';
$string['status:missing'] = 'Similarity: no longer in the index';
$string['status:pending'] = 'Similarity: pending';
$string['status:refused'] = 'Similarity: could not be sent';
$string['status:rejected'] = 'Similarity: rejected';
$string['status:restored'] = 'Similarity: restored, and not checked';
$string['status:too_short'] = 'Similarity: too short to check';
$string['status:unread'] = 'Similarity: no text was read from this';
$string['status:unsent'] = 'Similarity: not checked';
$string['task:catchup'] = 'Find work that has not been sent to neardup';
$string['task:configure'] = 'Send an activity\'s settings to neardup';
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
$string['warning:unread_pictures'] = 'A picture seems to hold text, which was not compared.';
$string['warning:wrong_letters'] = 'The letters in the file differ from those on the page, so copied text may be missed.';
$string['wholesources'] = 'Show teachers the whole text of every source';
$string['wholesources_help'] = 'A report can have a source that its reader may not see in Moodle, such as work in another course. By default only the matched passages of that source are shown. Tick this to show its whole text. Its author is not named either way.';
