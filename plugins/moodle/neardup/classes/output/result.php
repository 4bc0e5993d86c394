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

namespace plagiarism_neardup\output;

use plagiarism_neardup\local\access;
use plagiarism_neardup\local\assignment;

/**
 * The score, or the reason that there is none, beside a submission.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class result implements \renderable, \templatable {
    /**
     * Constructor.
     *
     * @param assignment $assignment The assignment.
     * @param \stdClass $submission A row of assign_submission.
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param bool $isgrader Whether it is for a grader, not an author.
     */
    private function __construct(
        /** @var assignment The assignment. */
        private assignment $assignment,
        /** @var \stdClass A row of assign_submission. */
        private \stdClass $submission,
        /** @var \stdClass A row of plagiarism_neardup_doc. */
        private \stdClass $document,
        /** @var bool Whether it is for a grader, not an author. */
        private bool $isgrader,
    ) {
    }

    /**
     * What the current user may see beside a file or an online text.
     *
     * Moodle does not say whose a group's online text is, so the very same text from two groups shows both results.
     *
     * @param assignment $assignment The assignment.
     * @param array $linkarray As given to get_links().
     * @return self[]
     */
    public static function beside(assignment $assignment, array $linkarray): array {
        global $DB;

        $results = [];
        foreach (self::submissions($assignment, $linkarray) as $submission) {
            $owner = ['cmid' => $assignment->settings->cmid, 'userid' => $submission->userid, 'groupid' => $submission->groupid];
            $document = $DB->get_record('plagiarism_neardup_doc', $owner)
                ?: (object) ($owner + ['id' => 0, 'name' => '', 'queued' => 0, 'submissionid' => 0]);
            if (!$submission->latest && $submission->id != $document->submissionid) {
                continue;
            }
            $isgrader = access::is_grader($assignment, $document);
            if ($isgrader || access::is_shown_to_author($assignment, $document, assignment::SHOW_SCORE)) {
                $results["{$submission->userid}/{$submission->groupid}"] ??= new self($assignment, $submission, $document,
                    $isgrader);
            }
        }
        return $results;
    }

    /**
     * A share as a percentage. Only all of a text may read as 100%.
     *
     * @param float $share From 0 to 1.
     * @return string
     */
    public static function percentage(float $share): string {
        return format_float($share < 1 ? min(100 * $share, 99.9) : 100, 1) . '%';
    }

    /**
     * The context of the template.
     *
     * @param \renderer_base $output Not used.
     * @return array
     */
    public function export_for_template(\renderer_base $output): array {
        $document = $this->document;
        $state = $this->state();
        $data = ['name' => $this->isgrader ? $document->name : '', 'notes' => []];
        if ($state === 'done' && $document->score !== null) {
            $data['label'] = get_string('similarity', 'plagiarism_neardup', self::percentage($document->score));
        } else {
            $data['label'] = get_string("status:{$state}", 'plagiarism_neardup');
        }
        if ($state === 'done') {
            $data['notes'] = $this->notes();
            if (access::report_view($this->assignment, $document)) {
                $url = new \moodle_url('/plagiarism/neardup/report.php', ['cmid' => $document->cmid, 'id' => $document->id]);
                $data['url'] = $url->out(false);
            }
        } else if (in_array($state, ['too_short', 'failed']) || ($this->isgrader && in_array($state, ['refused', 'rejected']))) {
            $data['notes'][] = $document->reason;
        }
        return $data;
    }

    /**
     * The document's status, as it bears on this attempt.
     *
     * @return string
     */
    private function state(): string {
        $unchecked = $this->submission->status === 'draft' && !$this->assignment->settings->checkdrafts;
        if ($this->document->queued && $this->submission->latest && !$unchecked) {
            return 'pending';
        }
        if ($this->submission->id != $this->document->submissionid) {
            return $unchecked ? 'draft' : 'unsent';
        }
        return $this->document->status;
    }

    /**
     * What a reader of the score should know.
     *
     * @return string[]
     */
    private function notes(): array {
        $notes = [];
        if ($this->submission->timemodified != $this->document->timesubmitted) {
            $notes[] = get_string('note:earlier', 'plagiarism_neardup');
        }
        if ($this->document->parts > 1) {
            $notes[] = get_string('note:whole', 'plagiarism_neardup');
        }
        foreach ($this->isgrader ? array_filter(explode(',', (string) $this->document->warnings)) : [] as $warning) {
            $notes[] = get_string_manager()->string_exists("warning:{$warning}", 'plagiarism_neardup')
                ? get_string("warning:{$warning}", 'plagiarism_neardup')
                : get_string('warning', 'plagiarism_neardup', str_replace('_', ' ', $warning));
        }
        return $notes;
    }

    /**
     * The attempts that hold a file or an online text, latest first. Moodle passes no submission id.
     *
     * @param assignment $assignment The assignment.
     * @param array $linkarray As given to get_links().
     * @return \stdClass[]
     */
    private static function submissions(assignment $assignment, array $linkarray): array {
        global $DB;

        $params = ['assignment' => $assignment->settings->assignment];
        if ($file = $linkarray['file'] ?? null) {
            // The teacher's own attachments and feedback files come this way too.
            return $file->get_component() === 'assignsubmission_file'
                ? $DB->get_records('assign_submission', $params + ['id' => $file->get_itemid()])
                : [];
        }
        $text = trim($linkarray['content'] ?? '');
        if ($text === '') {
            return [];
        }
        $sql = "SELECT s.*, t.onlinetext
                  FROM {assign_submission} s
                  JOIN {assignsubmission_onlinetext} t ON t.submission = s.id
                 WHERE s.assignment = :assignment AND s.userid = :userid
              ORDER BY s.attemptnumber DESC, s.groupid";
        $attempts = $DB->get_records_sql($sql, $params + ['userid' => (int) ($linkarray['userid'] ?? 0)]);
        return array_filter($attempts, fn($attempt) => trim((string) $attempt->onlinetext) === $text);
    }
}
