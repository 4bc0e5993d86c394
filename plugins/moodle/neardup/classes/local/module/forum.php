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
use plagiarism_neardup\output\post_ending;

/**
 * A forum. Each post of a student is a document, and the posts with which teachers open discussions are a template.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class forum extends activity {
    #[\Override]
    public function templates(): array {
        global $DB;

        $sql = "SELECT p.id, p.userid, p.message, p.messageformat
                  FROM {forum_discussions} d
                  JOIN {forum_posts} p ON p.id = d.firstpost
                 WHERE d.forum = ? AND p.deleted = 0
              ORDER BY p.id";
        $posts = array_filter($DB->get_records_sql($sql, [$this->settings->instance]), fn($post) => !$this->authors($post));
        $pages = array_map(fn($post) => $this->page_of($post, 'message'), $posts);
        return parent::templates() + ['questions' => content::joined($pages)];
    }

    #[\Override]
    public function document_name(\stdClass $owner): string {
        return "post-{$owner->itemid}";
    }

    #[\Override]
    public function authors(\stdClass $owner): array {
        return has_capability('plagiarism/neardup:viewreport', $this->context(), $owner->userid) ? [] : parent::authors($owner);
    }

    #[\Override]
    public function content(\stdClass $attempt): content {
        global $DB;

        $post = $DB->get_record('forum_posts', ['id' => $attempt->id], '*', MUST_EXIST);
        return new content($this->page_of($post, 'message'), $this->files('mod_forum', 'attachment', $post->id));
    }

    /**
     * Of several posts in which one student wrote the very same text, the first stands for all.
     *
     * @param array $linkarray As given to get_links().
     * @return \stdClass[]
     */
    #[\Override]
    public function attempts_shown(array $linkarray): array {
        global $DB;

        if ($file = $linkarray['file'] ?? null) {
            $attempts = $this->attempts(['id' => $file->get_itemid()]);
        } else {
            $attempts = $this->attempts(['userid' => (int) ($linkarray['userid'] ?? 0)]);
            $posts = $DB->get_records_list('forum_posts', 'id', array_keys($attempts), '', 'id, message');
            $attempts = array_filter($attempts, fn($attempt) => $posts[$attempt->id]->message === ($linkarray['content'] ?? null));
        }
        return array_filter(array_slice($attempts, 0, 1), fn($attempt) => $this->authors($attempt));
    }

    #[\Override]
    public function fit_result(string $html, array $linkarray): string {
        global $DB;

        if (isset($linkarray['file'])) {
            return $html;
        }
        $format = $DB->get_field('forum_posts', 'messageformat', ['id' => current($this->attempts_shown($linkarray))->id]);
        return post_ending::of($html, $linkarray['content'], (int) $format);
    }

    #[\Override]
    public function due(\stdClass $owner): int {
        return (int) ($this->instance()->duedate ?: $this->instance()->cutoffdate);
    }

    #[\Override]
    public function url(\stdClass $owner): \moodle_url {
        global $DB;

        $discussion = (int) $DB->get_field('forum_posts', 'discussion', ['id' => $owner->itemid]);
        return new \moodle_url('/mod/forum/discuss.php', ['d' => $discussion], "p{$owner->itemid}");
    }

    #[\Override]
    protected function attempts_sql(): array {
        $sql = "SELECT p.id, p.userid, 0 AS groupid, p.id AS itemid, p.created AS timecreated, p.modified AS timemodified,
                       'submitted' AS status, 1 AS latest, 0 AS attemptnumber
                  FROM {forum_posts} p
                  JOIN {forum_discussions} d ON d.id = p.discussion
                  JOIN {user} u ON u.id = p.userid
                 WHERE d.forum = :instance AND p.deleted = 0 AND p.privatereplyto = 0 AND u.deleted = 0";
        return [$sql, []];
    }
}
