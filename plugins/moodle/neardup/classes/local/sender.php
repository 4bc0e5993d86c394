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
 * Makes neardup hold what Moodle holds now, however many events led there. Call it under the activity's lock.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class sender {
    /**
     * Constructor.
     *
     * @param activity $activity The activity.
     */
    public function __construct(
        /** @var activity The activity. */
        private activity $activity,
    ) {
    }

    /**
     * Send the teacher's choices and the templates, if they have changed.
     */
    public function send_settings(): void {
        global $DB;

        $settings = $this->activity->settings;
        $choices = [
            'keep_in_index' => (bool) $settings->keepinindex,
            'exclude_quotations' => (bool) $settings->excludequotations,
            'exclude_bibliography' => (bool) $settings->excludebibliography,
        ];
        $templates = $this->activity->templates();
        $hash = sha1(serialize([$choices, $templates, (bool) $settings->findrewrites]));
        if ($hash === $settings->senthash) {
            if ($settings->findrewrites && $settings->rewritesrefusal) {
                // The administrator may have installed the missing part since.
                $this->send_rewrites_choice(site::client());
            }
            return;
        }
        $client = site::client();
        $client->configure($this->activity->collection(), $choices);
        $this->send_rewrites_choice($client);
        foreach ($templates as $name => $page) {
            try {
                $client->set_template($this->activity->collection(), $name, $page);
            } catch (request_failed $failure) {
                // A description in which neardup finds no text must not stop the checking of work.
                if (!in_array($failure->getCode(), [413, 415, 422])) {
                    throw $failure;
                }
                mtrace("The {$name} is no template: " . $failure->getMessage());
                $client->set_template($this->activity->collection(), $name, null);
            }
        }
        $DB->set_field('plagiarism_neardup_activity', 'senthash', $settings->senthash = $hash, ['id' => $settings->id]);
    }

    /**
     * Send, keep or withdraw one piece of work.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param int[] $without Users who must not be named as authors.
     * @param bool $again Whether to send it even if it has not changed.
     */
    public function send_work(\stdClass $document, array $without, bool $again): void {
        global $DB;

        $attempts = $this->activity->attempts(documents::owner($document));
        $authors = array_diff($this->activity->authors($document), $without);
        // A group that has been dissolved, as at the end of a course, keeps the authors it had. So does a student who now teaches.
        $authors = $authors ?: documents::authors($document->id);
        sort($authors);
        foreach ($authors ? $attempts : [] as $attempt) {
            $isdraft = $attempt->status === 'draft';
            if ($isdraft && !$this->activity->settings->checkdrafts) {
                if ($attempt->id == $document->submissionid && !$document->draft) {
                    // It was returned to draft. What was handed in stays until it is handed in again.
                    return;
                }
            } else if ($isdraft || $attempt->status === 'submitted') {
                $content = $this->activity->content($attempt);
                if (!$content->is_empty()) {
                    $this->send_attempt($document, $attempt, $content, $authors, $again);
                    return;
                }
            }
        }
        $this->withdraw($document);
        $DB->delete_records('plagiarism_neardup_author', ['docid' => $document->id]);
        $DB->update_record('plagiarism_neardup_doc', [
            'id' => $document->id,
            'submissionid' => 0,
            'senthash' => null,
            'copyof' => 0,
            'timesubmitted' => $attempts ? reset($attempts)->timemodified : 0,
        ] + documents::columns(['status' => 'unsent']));
        copies::release($document->id);
    }

    /**
     * Finding rewrites needs an optional part of neardup. Without it work is still checked, and graders are told.
     *
     * @param client $client The connection.
     */
    private function send_rewrites_choice(client $client): void {
        global $DB;

        $settings = $this->activity->settings;
        try {
            $client->configure($this->activity->collection(), ['find_rewrites' => (bool) $settings->findrewrites]);
        } catch (request_failed $failure) {
            $refusal = $failure->getCode() === 422 ? $failure->getMessage() : throw $failure;
        }
        $DB->set_field('plagiarism_neardup_activity', 'rewritesrefusal', $refusal ?? null, ['id' => $settings->id]);
    }

    /**
     * Send an attempt unless neardup has been offered it already, and note the outcome.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param \stdClass $attempt The attempt.
     * @param content $content What it holds.
     * @param int[] $authors Who wrote it.
     * @param bool $again Whether to send it even if it has not changed.
     */
    private function send_attempt(\stdClass $document, \stdClass $attempt, content $content, array $authors, bool $again): void {
        global $DB;

        $columns = [
            'id' => $document->id,
            'submissionid' => $attempt->id,
            'draft' => (int) ($attempt->status === 'draft'),
            'parts' => $content->count(),
            'timesubmitted' => $attempt->timemodified,
            'senthash' => $hash = sha1($content->hash() . implode(',', $authors)),
        ];
        $lost = $document->status === 'missing' && $attempt->timemodified != $document->timesubmitted;
        if ($hash === $document->senthash && !$lost && !$again) {
            $DB->update_record('plagiarism_neardup_doc', $columns);
            if (in_array($document->status, ['pending', 'done'])) {
                self::note_sent($document);
            }
            return;
        }
        $isforeign = $attempt->timemodified < $this->activity->settings->timerestored && !documents::is_stored($document);
        if ($original = copies::find_original($document, $hash, $attempt->timemodified)) {
            $this->withdraw($document);
            $result = array_intersect_key((array) $original, documents::columns(['status' => '']));
        } else if ($isforeign && !$again) {
            $result = documents::columns(['status' => 'restored']);
        } else {
            $result = documents::columns($this->offer($document, $attempt, $content, $authors));
        }
        if (!$DB->record_exists('plagiarism_neardup_doc', ['id' => $document->id])) {
            // It was removed meanwhile, and the task that deletes it is waiting for the lock.
            return;
        }
        $DB->delete_records('plagiarism_neardup_author', ['docid' => $document->id]);
        $DB->insert_records('plagiarism_neardup_author',
            array_map(fn($userid) => ['docid' => $document->id, 'userid' => $userid], $authors));
        if ($result['status'] === 'done' && !$original) {
            // The score is taken together with its breakdown, which the next refresh fetches.
            $result = documents::columns(['status' => 'pending']);
        }
        $DB->update_record('plagiarism_neardup_doc', $columns + $result + ['copyof' => $original->id ?? 0]);
        if (in_array($result['status'], ['pending', 'too_short'])) {
            self::note_sent($document);
        }
        copies::release($document->id);
    }

    /**
     * Make the request. A failure that may pass is thrown, so that the task is tried again.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param \stdClass $attempt The attempt.
     * @param content $content What it holds.
     * @param int[] $authors Who wrote it.
     * @return array The document's row from the API, or a status and a reason.
     */
    private function offer(\stdClass $document, \stdClass $attempt, content $content, array $authors): array {
        $client = site::client();
        $reason = $content->obstacle();
        try {
            if ($reason === null) {
                $this->send_settings();
                if ($attempt->timemodified < $document->timesubmitted) {
                    // An earlier attempt counts again, and neardup lets no older version replace a newer one.
                    $this->withdraw($document);
                }
                [$filename, $bytes] = $content->as_file();
                $course = get_course($this->activity->settings->course);
                $row = $client->put_document($this->activity->collection(), $document->name, $filename, $bytes, [
                    'authors' => array_map(fn($userid) => names::author(site::name(), $userid), $authors),
                    'title' => "{$this->activity->instance()->name} ({$course->shortname}), {$document->name}",
                    'metadata' => ['anonymous' => $this->activity->is_blind()],
                    'submitted_at' => gmdate('c', $attempt->timemodified),
                    'unseen_since' => gmdate('c', $this->unseen_since($document, $attempt)),
                ]);
                // neardup has kept the version before, whose score must not pass for this one's.
                return isset($row['problem']) ? ['status' => 'kept', 'reason' => $row['problem']] : $row;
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
        // The version before must not go on matching in the place of this one.
        $this->withdraw($document);
        return ['status' => 'refused', 'reason' => $reason];
    }

    /**
     * Since when there may have been versions that neardup lacks, as after an outage or a draft that was not checked.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param \stdClass $attempt The attempt that is being sent.
     * @return int The attempt's own time if there were none.
     */
    private function unseen_since(\stdClass $document, \stdClass $attempt): int {
        $islost = in_array($document->status, ['missing', 'refused']) || $attempt->timemodified < $document->timesubmitted;
        $begun = min(array_column([$attempt, ...$this->activity->attempts(documents::owner($document))], 'timecreated'));
        return max($begun, $islost ? 0 : ($document->timeunsent ?? $attempt->timemodified));
    }

    /**
     * Note that neardup has the latest version, unless there has been another change since the row was read.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     */
    private static function note_sent(\stdClass $document): void {
        global $DB;

        $DB->set_field('plagiarism_neardup_doc', 'timeunsent', null, ['id' => $document->id, 'queued' => $document->queued]);
    }

    /**
     * Delete what neardup holds under a document's name.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     */
    private function withdraw(\stdClass $document): void {
        if (documents::is_stored($document)) {
            site::client()->delete_document($this->activity->collection(), $document->name);
        }
    }
}
