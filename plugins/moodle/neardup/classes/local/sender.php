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

namespace plagiarism_neardup\local;

/**
 * Makes neardup hold what Moodle holds now, however many events led there. Call it under the assignment's lock.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class sender {
    /**
     * Constructor.
     *
     * @param assignment $assignment The assignment.
     */
    public function __construct(
        /** @var assignment The assignment. */
        private assignment $assignment,
    ) {
    }

    /**
     * Send the teacher's choices, and the description and instructions as templates, if they have changed.
     */
    public function send_settings(): void {
        global $DB;

        $settings = $this->assignment->settings;
        $instance = $this->assignment->instance();
        $context = $this->assignment->context();
        $choices = [
            'keep_in_index' => (bool) $settings->keepinindex,
            'exclude_quotations' => (bool) $settings->excludequotations,
            'exclude_bibliography' => (bool) $settings->excludebibliography,
        ];
        $templates = [
            'description' => content::page($instance->intro, (int) $instance->introformat, $context),
            'instructions' => content::page($instance->activity, (int) $instance->activityformat, $context),
        ];
        $hash = sha1(serialize([$choices, $templates]));
        if ($hash === $settings->senthash) {
            return;
        }
        $client = site::client();
        $client->configure($this->assignment->collection(), $choices);
        foreach ($templates as $name => $page) {
            try {
                $client->set_template($this->assignment->collection(), $name, $page);
            } catch (request_failed $failure) {
                // A description in which neardup finds no text must not stop the checking of work.
                if (!in_array($failure->getCode(), [413, 415, 422])) {
                    throw $failure;
                }
                mtrace("The {$name} is no template: " . $failure->getMessage());
                $client->set_template($this->assignment->collection(), $name, null);
            }
        }
        $DB->set_field('plagiarism_neardup_assign', 'senthash', $settings->senthash = $hash, ['id' => $settings->id]);
    }

    /**
     * Send, keep or withdraw one student's or group's work.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param int[] $without Users who must not be named as authors.
     */
    public function send_work(\stdClass $document, array $without): void {
        global $DB;

        $authors = $this->authors($document, $without);
        $owner = ['userid' => $document->userid, 'groupid' => $document->groupid];
        $attempts = $DB->get_records('assign_submission', $owner + ['assignment' => $this->assignment->settings->assignment],
            'attemptnumber DESC');
        foreach ($authors ? $attempts : [] as $attempt) {
            $isdraft = $attempt->status === 'draft';
            if ($isdraft && !$this->assignment->settings->checkdrafts) {
                if ($attempt->id == $document->submissionid && !$document->draft) {
                    // It was returned to draft. What was handed in stays until it is handed in again.
                    return;
                }
            } else if ($isdraft || $attempt->status === 'submitted') {
                $content = new content($this->assignment, $attempt);
                if (!$content->is_empty() && $attempt->timemodified >= $this->assignment->settings->timerestored) {
                    $this->send_attempt($document, $attempt, $content, $authors);
                    return;
                }
            }
        }
        if ($document->status !== 'unsent') {
            site::client()->delete_document($this->assignment->collection(), $document->name);
        }
        $DB->delete_records('plagiarism_neardup_author', ['docid' => $document->id]);
        $DB->update_record('plagiarism_neardup_doc', [
            'id' => $document->id,
            'submissionid' => 0,
            'senthash' => null,
            'timesubmitted' => $attempts ? reset($attempts)->timemodified : 0,
        ] + documents::columns(['status' => 'unsent']));
    }

    /**
     * Who wrote a document.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param int[] $without Users to leave out.
     * @return int[]
     */
    private function authors(\stdClass $document, array $without): array {
        global $DB;

        if ($document->userid) {
            return $DB->record_exists('user', ['id' => $document->userid, 'deleted' => 0]) ? [(int) $document->userid] : [];
        }
        // A group that has been dissolved, as at the end of a course, keeps the authors it had.
        $authors = array_diff($this->assignment->members($document->groupid), $without) ?: documents::authors($document->id);
        sort($authors);
        return $authors;
    }

    /**
     * Send an attempt unless neardup has been offered it already, and note the outcome.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param \stdClass $attempt A row of assign_submission.
     * @param content $content What it holds.
     * @param int[] $authors Who wrote it.
     */
    private function send_attempt(\stdClass $document, \stdClass $attempt, content $content, array $authors): void {
        global $DB;

        $columns = [
            'id' => $document->id,
            'submissionid' => $attempt->id,
            'draft' => (int) ($attempt->status === 'draft'),
            'parts' => $content->count(),
            'timesubmitted' => $attempt->timemodified,
            'senthash' => sha1($content->hash() . implode(',', $authors)),
        ];
        $lost = $document->status === 'missing' && $attempt->timemodified != $document->timesubmitted;
        if ($columns['senthash'] !== $document->senthash || $lost) {
            $outcome = $this->offer($document, $attempt, $content, $authors);
            if (!$DB->record_exists('plagiarism_neardup_doc', ['id' => $document->id])) {
                // It was removed meanwhile, and the task that deletes it is waiting for the lock.
                return;
            }
            $columns += documents::columns($outcome);
            $DB->delete_records('plagiarism_neardup_author', ['docid' => $document->id]);
            $DB->insert_records('plagiarism_neardup_author',
                array_map(fn($userid) => ['docid' => $document->id, 'userid' => $userid], $authors));
        }
        $DB->update_record('plagiarism_neardup_doc', $columns);
    }

    /**
     * Make the request. A failure that may pass is thrown, so that the task is tried again.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param \stdClass $attempt A row of assign_submission.
     * @param content $content What it holds.
     * @param int[] $authors Who wrote it.
     * @return array The document's row from the API, or a status and a reason.
     */
    private function offer(\stdClass $document, \stdClass $attempt, content $content, array $authors): array {
        $client = site::client();
        $collection = $this->assignment->collection();
        $instance = $this->assignment->instance();
        $reason = $content->obstacle();
        try {
            if ($reason === null) {
                $this->send_settings();
                [$filename, $bytes] = $content->as_file();
                return $client->put_document($collection, $document->name, $filename, $bytes, [
                    'authors' => array_map(fn($userid) => names::author(site::name(), $userid), $authors),
                    'title' => "{$instance->name} ({$this->assignment->module()->get_course()->shortname}), {$document->name}",
                    'metadata' => ['anonymous' => $instance->blindmarking && !$instance->revealidentities],
                    'submitted_at' => gmdate('c', $attempt->timemodified),
                ]);
            }
        } catch (request_failed $failure) {
            if (!$failure->is_permanent()) {
                throw $failure;
            }
            if (in_array($failure->getCode(), [401, 403])) {
                return ['status' => 'refused', 'reason' => $failure->getMessage()];
            }
            $reason = $failure->getMessage();
        }
        if ($document->status !== 'unsent') {
            // The version before must not go on matching in the place of this one.
            $client->delete_document($collection, $document->name);
        }
        return ['status' => 'refused', 'reason' => $reason];
    }
}
