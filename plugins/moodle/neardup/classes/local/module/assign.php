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
use plagiarism_neardup\local\names;

/**
 * An assignment. Each student or group has one document, which a later attempt replaces.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class assign extends activity {
    /** @var \assign|null Loaded when first needed. */
    private ?\assign $module = null;

    /**
     * Whose work a submission is. In a group assignment, each member has a row of their own beside the group's.
     *
     * @param int $submissionid A row of assign_submission.
     * @return \stdClass|null
     */
    public function owner_of(int $submissionid): ?\stdClass {
        global $DB;

        $owner = $DB->get_record('assign_submission', ['id' => $submissionid], 'userid, groupid, 0 AS itemid');
        if ($owner && $owner->userid && $this->instance()->teamsubmission) {
            return (object) ['userid' => 0, 'groupid' => $this->group_of($owner->userid), 'itemid' => 0];
        }
        return $owner ?: null;
    }

    #[\Override]
    public function templates(): array {
        return parent::templates() + ['instructions' => $this->page_of($this->instance(), 'activity')];
    }

    #[\Override]
    public function document_name(\stdClass $owner): string {
        return names::document($this->collection(), $owner->userid, $owner->groupid, (bool) $this->instance()->blindmarking);
    }

    #[\Override]
    public function authors(\stdClass $owner): array {
        if ($owner->userid) {
            return parent::authors($owner);
        }
        $enrolled = array_keys(get_enrolled_users($this->context(), 'mod/assign:submit', $owner->groupid, 'u.id'));
        return array_values(array_filter($enrolled, fn($userid) => $this->group_of($userid) == $owner->groupid));
    }

    #[\Override]
    public function is_author(\stdClass $owner, int $userid): bool {
        if ($owner->userid) {
            return parent::is_author($owner, $userid);
        }
        return is_enrolled($this->context(), $userid, 'mod/assign:submit') && $this->group_of($userid) == $owner->groupid;
    }

    #[\Override]
    public function is_blind(): bool {
        return $this->instance()->blindmarking && !$this->instance()->revealidentities;
    }

    #[\Override]
    public function hides_authors(): bool {
        return $this->is_blind() && !has_capability('mod/assign:viewblinddetails', $this->context());
    }

    #[\Override]
    public function owner_name(\stdClass $owner): string {
        if ($owner->userid) {
            return $this->module()->fullname(\core_user::get_user($owner->userid, '*', MUST_EXIST));
        }
        $name = $owner->groupid ? groups_get_group_name($owner->groupid) : get_string('defaultteam', 'assign');
        return $name ? format_string($name, true, ['context' => $this->context(), 'escape' => false]) : get_string('group');
    }

    #[\Override]
    public function content(\stdClass $attempt): content {
        global $DB;

        $takes = fn($type) => $this->module()->get_submission_plugin_by_type($type)?->is_enabled();
        $text = $takes('onlinetext') ? $DB->get_record('assignsubmission_onlinetext', ['submission' => $attempt->id]) : null;
        return new content(
            $text ? content::page($text->onlinetext, $text->onlineformat, $this->context()) : null,
            $takes('file') ? $this->files('assignsubmission_file', 'submission_files', $attempt->id) : [],
        );
    }

    /**
     * Moodle does not say whose a group's online text is, so the very same text from two groups gives both attempts.
     *
     * @param array $linkarray As given to get_links().
     * @return \stdClass[]
     */
    #[\Override]
    public function attempts_shown(array $linkarray): array {
        global $DB;

        if ($file = $linkarray['file'] ?? null) {
            // The teacher's own attachments and feedback files come this way too.
            return $file->get_component() === 'assignsubmission_file' ? $this->attempts(['id' => $file->get_itemid()]) : [];
        }
        $text = trim($linkarray['content'] ?? '');
        $attempts = $text === '' ? [] : $this->attempts(['userid' => (int) ($linkarray['userid'] ?? 0)]);
        $rows = $DB->get_records_list('assignsubmission_onlinetext', 'submission', array_keys($attempts));
        $texts = array_column($rows, 'onlinetext', 'submission');
        return array_filter($attempts, fn($attempt) => trim($texts[$attempt->id] ?? '') === $text);
    }

    #[\Override]
    public function due(\stdClass $owner): int {
        $dates = [];
        foreach ($this->authors($owner) as $userid) {
            $dates[] = $this->module()->override_exists($userid)->duedate ?? $this->module()->get_instance($userid)->duedate;
            $dates[] = $this->module()->get_user_flags($userid, false)->extensionduedate ?? 0;
        }
        return (int) max($dates ?: [$this->instance()->duedate]);
    }

    #[\Override]
    public function url(\stdClass $owner): \moodle_url {
        $params = ['id' => $this->settings->cmid, 'action' => 'grading'];
        // The address of the grading page has the user's number in it.
        if (!$this->hides_authors() && $authors = $this->authors($owner)) {
            $params = ['action' => 'grader', 'userid' => $authors[0]] + $params;
        }
        return new \moodle_url('/mod/assign/view.php', $params);
    }

    #[\Override]
    protected function attempts_sql(): array {
        $sql = "SELECT s.id, s.userid, s.groupid, 0 AS itemid, s.timecreated, s.timemodified, s.status, s.latest, s.attemptnumber
                  FROM {assign_submission} s
                  JOIN {assign} m ON m.id = s.assignment
             LEFT JOIN {user} u ON u.id = s.userid
                 WHERE m.id = :instance AND ((m.teamsubmission = 1 AND s.userid = 0) OR (m.teamsubmission = 0 AND u.deleted = 0))";
        return [$sql, []];
    }

    /**
     * Moodle's own object for it.
     *
     * @return \assign
     */
    private function module(): \assign {
        global $CFG;
        require_once($CFG->dirroot . '/mod/assign/locallib.php');

        return $this->module ??= new \assign($this->context(), null, null);
    }

    /**
     * The group that a user hands in with.
     *
     * @param int $userid The user.
     * @return int 0 is the default group, of those who have no group or several.
     */
    private function group_of(int $userid): int {
        $group = $this->module()->get_submission_group($userid);
        return $group ? (int) $group->id : 0;
    }
}
