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
 * A workshop. Each student's submission is a document. Example submissions and assessments are not.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class workshop extends activity {
    #[\Override]
    public function templates(): array {
        return parent::templates() + ['instructions' => $this->page_of($this->instance(), 'instructauthors')];
    }

    #[\Override]
    public function hides_authors(): bool {
        return !has_capability('mod/workshop:viewauthornames', $this->context());
    }

    #[\Override]
    public function owner_name(\stdClass $owner): string {
        global $USER;

        $ishidden = $this->hides_authors() && $owner->userid != $USER->id;
        return $ishidden ? get_string('caption:anonymous', 'plagiarism_neardup') : parent::owner_name($owner);
    }

    #[\Override]
    public function content(\stdClass $attempt): content {
        global $DB;

        $submission = $DB->get_record('workshop_submissions', ['id' => $attempt->id], '*', MUST_EXIST);
        return new content($this->page_of($submission, 'content'),
            $this->files('mod_workshop', 'submission_attachment', $submission->id));
    }

    #[\Override]
    public function attempts_shown(array $linkarray): array {
        global $DB;

        if ($file = $linkarray['file'] ?? null) {
            return $file->get_filearea() === 'submission_attachment' ? $this->attempts(['id' => $file->get_itemid()]) : [];
        }
        // The author of an example may have a submission too.
        $text = fn($attempt) => $DB->get_field('workshop_submissions', 'content', ['id' => $attempt->id]);
        return array_filter($this->attempts(['userid' => (int) ($linkarray['userid'] ?? 0)]),
            fn($attempt) => $text($attempt) === ($linkarray['content'] ?? null));
    }

    #[\Override]
    public function due(\stdClass $owner): int {
        return (int) $this->instance()->submissionend;
    }

    #[\Override]
    public function url(\stdClass $owner): \moodle_url {
        $id = (int) array_key_first($this->attempts(['userid' => $owner->userid]));
        return new \moodle_url('/mod/workshop/submission.php', ['cmid' => $this->settings->cmid, 'id' => $id]);
    }

    #[\Override]
    protected function attempts_sql(): array {
        $sql = "SELECT s.id, s.authorid AS userid, 0 AS groupid, 0 AS itemid, s.timecreated, s.timemodified,
                       'submitted' AS status, 1 AS latest, 0 AS attemptnumber
                  FROM {workshop_submissions} s
                  JOIN {user} u ON u.id = s.authorid
                 WHERE s.workshopid = :instance AND s.example = 0 AND u.deleted = 0 AND s.title <> :erased";
        // An approved deletion request leaves the row, under this title.
        return [$sql, ['erased' => get_string('privacy:request:delete:title', 'mod_workshop')]];
    }
}
