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

use plagiarism_neardup\task\remove;

/**
 * An assignment with the plugin's settings for it.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class assignment {
    /** @var int Students see their score. */
    public const SHOW_SCORE = 1;

    /** @var int Students also get a report. */
    public const SHOW_REPORT = 2;

    /** @var int[] What a teacher chooses, with the defaults. */
    public const CHOICES = [
        'enabled' => 0,
        'showstudents' => 0,
        'checkdrafts' => 0,
        'keepinindex' => 1,
        'excludequotations' => 0,
        'excludebibliography' => 0,
    ];

    /** @var \assign|null Loaded when first needed. */
    private ?\assign $module = null;

    /**
     * Constructor.
     *
     * @param \stdClass $settings A row of plagiarism_neardup_assign.
     */
    public function __construct(
        /** @var \stdClass A row of plagiarism_neardup_assign. */
        public readonly \stdClass $settings,
    ) {
    }

    /**
     * Find an assignment in which the plugin is on, or once was.
     *
     * @param int $cmid The course module.
     * @return self|null
     */
    public static function find(int $cmid): ?self {
        global $DB;

        $settings = $DB->get_record('plagiarism_neardup_assign', ['cmid' => $cmid]);
        return $settings ? new self($settings) : null;
    }

    /**
     * Find an assignment whose work is being checked.
     *
     * @param int $cmid The course module.
     * @return self|null
     */
    public static function find_active(int $cmid): ?self {
        $found = site::is_enabled() ? self::find($cmid) : null;
        return $found?->settings->enabled ? $found : null;
    }

    /**
     * Store a teacher's choices.
     *
     * @param \stdClass $cm The course module's id, course and instance.
     * @param array $values Columns of plagiarism_neardup_assign.
     */
    public static function save(\stdClass $cm, array $values): void {
        global $DB;

        if ($found = self::find($cm->id)) {
            $DB->update_record('plagiarism_neardup_assign', ['id' => $found->settings->id] + $values);
        } else {
            $identity = ['cmid' => $cm->id, 'course' => $cm->course, 'assignment' => $cm->instance];
            $DB->insert_record('plagiarism_neardup_assign', $identity + $values);
        }
    }

    /**
     * Forget the assignments that Moodle has deleted, and have their collections removed.
     */
    public static function forget_deleted(): void {
        global $DB;

        $sql = "SELECT a.*
                  FROM {plagiarism_neardup_assign} a
             LEFT JOIN {course_modules} cm ON cm.id = a.cmid
                 WHERE cm.id IS NULL";
        foreach ($DB->get_records_sql($sql) as $settings) {
            (new self($settings))->forget_work();
            $DB->delete_records('plagiarism_neardup_assign', ['id' => $settings->id]);
        }
    }

    /**
     * Forget every result, and have the whole collection removed with whatever a pull put in it.
     */
    public function forget_work(): void {
        global $DB;

        $cmid = (int) $this->settings->cmid;
        remove::queue(['cmid' => $cmid, 'collection' => $this->collection()]);
        $DB->delete_records_select('plagiarism_neardup_author',
            'docid IN (SELECT id FROM {plagiarism_neardup_doc} WHERE cmid = ?)', [$cmid]);
        $DB->delete_records('plagiarism_neardup_doc', ['cmid' => $cmid]);
    }

    /**
     * The name of its collection.
     *
     * @return string
     */
    public function collection(): string {
        return names::collection(site::name(), $this->settings->course, $this->settings->assignment);
    }

    /**
     * Its context.
     *
     * @return \context_module
     */
    public function context(): \context_module {
        return \context_module::instance($this->settings->cmid);
    }

    /**
     * Moodle's own object for it.
     *
     * @return \assign
     */
    public function module(): \assign {
        global $CFG;
        require_once($CFG->dirroot . '/mod/assign/locallib.php');

        return $this->module ??= new \assign($this->context(), null, null);
    }

    /**
     * Its row in Moodle's assign table.
     *
     * @return \stdClass
     */
    public function instance(): \stdClass {
        return $this->module()->get_default_instance();
    }

    /**
     * The group that a user hands in with.
     *
     * @param int $userid The user.
     * @return int 0 is the default group, of those who have no group or several.
     */
    public function group_of(int $userid): int {
        $group = $this->module()->get_submission_group($userid);
        return $group ? (int) $group->id : 0;
    }

    /**
     * The students who hand in as one group.
     *
     * @param int $groupid The group.
     * @return int[]
     */
    public function members(int $groupid): array {
        $enrolled = array_keys(get_enrolled_users($this->context(), 'mod/assign:submit', $groupid, 'u.id'));
        return array_values(array_filter($enrolled, fn($userid) => $this->group_of($userid) === $groupid));
    }
}
