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

namespace plagiarism_neardup\local\module;

use plagiarism_neardup\local\activity;
use plagiarism_neardup\local\content;

/**
 * A quiz. Each answer to an essay question in a finished attempt is a document, and its item is the question attempt.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class quiz extends activity {
    #[\Override]
    public function templates(): array {
        global $DB;

        $sql = "SELECT q.id, q.questiontext, q.questiontextformat, e.responsetemplate, e.responsetemplateformat
                  FROM {question} q
                  JOIN {qtype_essay_options} e ON e.questionid = q.id
                 WHERE q.id IN (SELECT qa.questionid
                                  FROM {quiz_attempts} a
                                  JOIN {question_attempts} qa ON qa.questionusageid = a.uniqueid
                                 WHERE a.quiz = ?)
              ORDER BY q.id";
        $pages = [];
        foreach ($DB->get_records_sql($sql, [$this->settings->instance]) as $question) {
            array_push($pages, $this->page_of($question, 'questiontext'), $this->page_of($question, 'responsetemplate'));
        }
        return parent::templates() + ['questions' => content::joined($pages)];
    }

    #[\Override]
    public function document_name(\stdClass $owner): string {
        return "answer-{$owner->itemid}";
    }

    #[\Override]
    public function content(\stdClass $attempt): content {
        global $CFG;
        require_once($CFG->libdir . '/questionlib.php');

        $answer = \question_engine::load_questions_usage_by_activity($attempt->usageid)->get_question_attempt($attempt->slot);
        $format = (int) $answer->get_last_qt_var('answerformat', FORMAT_PLAIN);
        return new content(
            content::page((string) $answer->get_last_qt_var('answer', ''), $format, $this->context()),
            $answer->get_last_qt_files('attachments', $this->context()->id),
        );
    }

    #[\Override]
    public function attempts_shown(array $linkarray): array {
        return $this->attempts(['usageid' => (int) ($linkarray['area'] ?? 0), 'slot' => (int) ($linkarray['itemid'] ?? 0)]);
    }

    #[\Override]
    public function due(\stdClass $owner): int {
        global $CFG;
        require_once($CFG->dirroot . '/mod/quiz/lib.php');

        return (int) quiz_update_effective_access(clone $this->instance(), $owner->userid)->timeclose;
    }

    #[\Override]
    public function url(\stdClass $owner): \moodle_url {
        $attempt = current($this->attempts(['id' => $owner->itemid]));
        $params = ['attempt' => $attempt->attempt ?? 0, 'slot' => $attempt->slot ?? 0];
        return new \moodle_url('/mod/quiz/reviewquestion.php', $params);
    }

    #[\Override]
    protected function attempts_sql(): array {
        $sql = "SELECT qa.id, a.userid, 0 AS groupid, qa.id AS itemid, a.timestart AS timecreated, a.timefinish AS timemodified,
                       'submitted' AS status, 1 AS latest, 0 AS attemptnumber, a.id AS attempt, a.uniqueid AS usageid, qa.slot
                  FROM {quiz_attempts} a
                  JOIN {question_attempts} qa ON qa.questionusageid = a.uniqueid
                  JOIN {question} q ON q.id = qa.questionid
                  JOIN {user} u ON u.id = a.userid
                 WHERE a.quiz = :instance AND a.preview = 0 AND a.state IN ('submitted', 'finished')
                       AND q.qtype = 'essay' AND u.deleted = 0";
        return [$sql, []];
    }
}
