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
use plagiarism_neardup\local\activity;
use plagiarism_neardup\local\choices;
use plagiarism_neardup\local\documents;

/**
 * The result, or the reason that there is none, beside a text or a file. Only a grader is shown a judgement.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class result implements \renderable, \templatable {
    /** @var string[] The badge's colours for each attention. */
    private const COLOURS = ['high' => 'bg-danger text-white', 'look' => 'bg-warning text-dark', 'none' => 'bg-light text-dark'];

    /**
     * Constructor.
     *
     * @param activity $activity The activity.
     * @param \stdClass $attempt The attempt that is being shown.
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param bool $isgrader Whether it is for a grader, not an author.
     * @param array $linkarray As given to get_links().
     */
    private function __construct(
        /** @var activity The activity. */
        private activity $activity,
        /** @var \stdClass The attempt that is being shown. */
        private \stdClass $attempt,
        /** @var \stdClass A row of plagiarism_neardup_doc. */
        private \stdClass $document,
        /** @var bool Whether it is for a grader, not an author. */
        private bool $isgrader,
        /** @var array As given to get_links(). */
        private array $linkarray,
    ) {
    }

    /**
     * What the current user may see beside a file or a text.
     *
     * @param activity $activity The activity.
     * @param array $linkarray As given to get_links().
     * @return self[]
     */
    public static function beside(activity $activity, array $linkarray): array {
        global $DB;

        $results = [];
        foreach ($activity->attempts_shown($linkarray) as $attempt) {
            $identity = ['cmid' => $activity->settings->cmid] + documents::owner($attempt);
            $document = $DB->get_record('plagiarism_neardup_doc', $identity)
                ?: (object) ($identity + ['id' => 0, 'queued' => 0, 'submissionid' => 0]);
            if (!$attempt->latest && $attempt->id != $document->submissionid) {
                continue;
            }
            $isgrader = access::is_grader($activity, $document);
            if ($isgrader || access::is_shown_to_author($activity, $document, choices::SHOW_SCORE)) {
                $results[implode('/', $identity)] ??= new self($activity, $attempt, $document, $isgrader, $linkarray);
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
        $state = $this->state();
        if ($state === 'done' && $due = access::held_until($this->activity, $this->document, $this->isgrader)) {
            return ['label' => self::text('status:held', userdate($due, get_string('strftimedatetime', 'langconfig')))];
        }
        $data = $state === 'done' ? $this->scored() : ['label' => self::text("status:{$state}"), 'notes' => []];
        if (in_array($state, ['too_short', 'failed', 'kept']) || ($this->isgrader && in_array($state, ['refused', 'rejected']))) {
            $data['notes'][] = $this->document->reason;
        } else if ($this->isgrader && $state === 'restored') {
            $data['notes'][] = self::text('note:restored');
        }
        if ($state === 'done' && access::report_view($this->activity, $this->document)) {
            $data['url'] = $this->url('report');
        }
        if ($this->isgrader && !in_array($state, ['pending', 'draft', 'unsent'])) {
            $data['againurl'] = $this->url('again');
        }
        return $data;
    }

    /**
     * The document's status, as it bears on this attempt.
     *
     * @return string
     */
    private function state(): string {
        $unchecked = $this->attempt->status === 'draft' && !$this->activity->settings->checkdrafts;
        if ($this->document->queued && $this->attempt->latest && !$unchecked) {
            return 'pending';
        }
        if ($this->attempt->id != $this->document->submissionid) {
            return $unchecked ? 'draft' : 'unsent';
        }
        return $this->document->status;
    }

    /**
     * The label, the attention and the notes of work that has been checked.
     *
     * @return array
     */
    private function scored(): array {
        $document = $this->document;
        $iscurrent = $this->attempt->timemodified == $document->timesubmitted;
        $breakdown = new breakdown($document->breakdown);
        $data = ['notes' => $iscurrent ? [] : [self::text('note:earlier')]];
        $number = null;
        // A quiz's table of results asks for a whole answer, with neither a text nor a file.
        $ispart = $document->parts > 1 && (isset($this->linkarray['file']) || isset($this->linkarray['content']));
        if ($ispart && $iscurrent && $breakdown->has_files()) {
            $number = $this->activity->content($this->attempt)->number_of($this->linkarray['file'] ?? null);
            if ($number === null || $breakdown->share_of($number) === null) {
                return ['label' => self::text('status:unread'), 'notes' => []];
            }
            $data['label'] = self::text('similarity', self::percentage($breakdown->share_of($number)));
            $data['notes'][] = self::text('note:part', self::percentage($document->score));
        } else {
            $data['label'] = $document->score === null ? self::text('status:done')
                : self::text('similarity', self::percentage($document->score));
            $data['notes'] = [...$data['notes'], ...($ispart ? [self::text('note:whole')] : [])];
        }
        // A student whose score has risen is owed the reason. A grader is told of the order only where it is certain.
        $later = $this->isgrader ? $breakdown->later_share() : $breakdown->seemingly_later_share();
        if ($later > 0 && ($number === null || $breakdown->share_of($number) > 0)) {
            $which = $later > $breakdown->later_share() ? 'seemingly' : ($later < $document->score - 1e-6 ? 'some' : 'all');
            $data['notes'][] = self::text("later:{$which}" . ($this->isgrader ? '' : ':own'), self::percentage($later));
        }
        if ($this->isgrader && ($number === null || $breakdown->bears_review($number))) {
            $data = array_merge_recursive($this->review(), $data, ['notes' => $this->warnings()]);
        }
        return $data;
    }

    /**
     * The attention that neardup's review gives the work, and why.
     *
     * @return array
     */
    private function review(): array {
        $attention = $this->document->attention;
        if (!isset(self::COLOURS[$attention])) {
            return [];
        }
        $needsreason = $this->document->finding && ($attention !== 'none' || $this->document->score > 0);
        return [
            'attention' => ['label' => self::text("attention:{$attention}"), 'colours' => self::COLOURS[$attention]],
            'notes' => $needsreason ? [$this->document->finding] : [],
        ];
    }

    /**
     * What else a grader should know.
     *
     * @return string[]
     */
    private function warnings(): array {
        $notes = $this->document->copyof ? [self::text('note:copy')] : [];
        if ($this->activity->settings->findrewrites && $refusal = $this->activity->settings->rewritesrefusal) {
            $notes[] = self::text('note:norewrites', $refusal);
        }
        foreach (array_filter(explode(',', (string) $this->document->warnings)) as $warning) {
            $notes[] = get_string_manager()->string_exists("warning:{$warning}", 'plagiarism_neardup')
                ? self::text("warning:{$warning}")
                : self::text('warning', str_replace('_', ' ', $warning));
        }
        return $notes;
    }

    /**
     * The address of one of the plugin's pages for this document.
     *
     * @param string $page Its name.
     * @return string
     */
    private function url(string $page): string {
        $params = ['cmid' => $this->document->cmid, 'id' => $this->document->id];
        return (new \moodle_url("/plagiarism/neardup/{$page}.php", $params))->out(false);
    }

    /**
     * One of the plugin's strings.
     *
     * @param string $identifier Which.
     * @param string|null $detail What goes into it.
     * @return string
     */
    private static function text(string $identifier, ?string $detail = null): string {
        return get_string($identifier, 'plagiarism_neardup', $detail);
    }
}
