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
 * An activity with the plugin's settings for it. A subclass in the namespace "module" knows one kind of activity.
 *
 * A piece of work is told apart by its owner: a userid, a groupid and an itemid. An attempt is a row with those
 * three and with id, timecreated, timemodified, status (submitted, draft or another), latest and attemptnumber.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
abstract class activity {
    /** @var string[] The kinds of activity that can be checked. */
    public const MODULES = ['assign', 'forum', 'workshop', 'quiz'];

    /** @var \stdClass|null Loaded when first needed. */
    private ?\stdClass $instance = null;

    /**
     * Constructor.
     *
     * @param \stdClass $settings A row of plagiarism_neardup_activity.
     */
    final protected function __construct(
        /** @var \stdClass A row of plagiarism_neardup_activity. */
        public readonly \stdClass $settings,
    ) {
    }

    /**
     * The activity of a row.
     *
     * @param \stdClass $settings A row of plagiarism_neardup_activity.
     * @return self
     */
    public static function of(\stdClass $settings): self {
        $class = __NAMESPACE__ . '\\module\\' . $settings->modname;
        return new $class($settings);
    }

    /**
     * Find an activity in which the plugin is on, or once was.
     *
     * @param int $cmid The course module.
     * @return self|null
     */
    public static function find(int $cmid): ?self {
        global $DB;

        $settings = $DB->get_record('plagiarism_neardup_activity', ['cmid' => $cmid]);
        return $settings ? self::of($settings) : null;
    }

    /**
     * Find an activity whose work is being checked.
     *
     * @param int $cmid The course module.
     * @return self|null
     */
    public static function find_active(int $cmid): ?self {
        $found = site::is_enabled() ? self::find($cmid) : null;
        return $found?->settings->enabled ? $found : null;
    }

    /**
     * Find the activity that a collection stands for, also if only a pull has filled it.
     *
     * @param string $collection Its name.
     * @return self|null
     */
    public static function find_by_collection(string $collection): ?self {
        [$modname, $instance] = names::activity(site::name(), $collection);
        $cm = in_array($modname, self::MODULES) ? get_coursemodule_from_instance($modname, $instance) : null;
        return $cm ? self::of((object) self::identity($cm)) : null;
    }

    /**
     * Store a teacher's choices.
     *
     * @param \stdClass $cm The course module's id, course, modname and instance.
     * @param array $values Columns of plagiarism_neardup_activity.
     */
    public static function save(\stdClass $cm, array $values): void {
        global $DB;

        if ($found = self::find($cm->id)) {
            $DB->update_record('plagiarism_neardup_activity', ['id' => $found->settings->id] + $values);
        } else {
            $DB->insert_record('plagiarism_neardup_activity', self::identity($cm) + $values);
        }
    }

    /**
     * Forget the activities that Moodle has deleted, and have their collections removed.
     */
    public static function forget_deleted(): void {
        global $DB;

        $sql = "SELECT a.*
                  FROM {plagiarism_neardup_activity} a
             LEFT JOIN {course_modules} cm ON cm.id = a.cmid
                 WHERE cm.id IS NULL";
        foreach ($DB->get_records_sql($sql) as $settings) {
            self::of($settings)->forget_work();
            $DB->delete_records('plagiarism_neardup_activity', ['id' => $settings->id]);
        }
    }

    /**
     * Forget every result, and have the whole collection removed with whatever a pull put in it.
     */
    public function forget_work(): void {
        global $DB;

        $cmid = (int) $this->settings->cmid;
        remove::queue(['cmid' => $cmid, 'collection' => $this->collection()]);
        array_map([documents::class, 'drop'], $DB->get_fieldset('plagiarism_neardup_doc', 'id', ['cmid' => $cmid]));
    }

    /**
     * The name of its collection.
     *
     * @return string
     */
    public function collection(): string {
        return names::collection(site::name(), $this->settings->course, $this->settings->instance, $this->settings->modname);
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
     * Its course module, as the current user meets it.
     *
     * @return \cm_info
     */
    public function cm(): \cm_info {
        return get_fast_modinfo($this->settings->course)->get_cm($this->settings->cmid);
    }

    /**
     * Its row in the module's own table.
     *
     * @return \stdClass
     */
    public function instance(): \stdClass {
        global $DB;
        return $this->instance ??= $DB->get_record($this->settings->modname, ['id' => $this->settings->instance], '*', MUST_EXIST);
    }

    /**
     * Its attempts, the latest of each owner first.
     *
     * @param array $conditions Values that their columns must have.
     * @return \stdClass[]
     */
    public function attempts(array $conditions): array {
        global $DB;

        [$sql, $params] = $this->attempts_sql();
        $where = implode(' AND ', array_map(fn($column) => "w.{$column} = :{$column}", array_keys($conditions)));
        return $DB->get_records_sql("SELECT w.* FROM ({$sql}) w WHERE {$where} ORDER BY w.attemptnumber DESC, w.id",
            $params + $conditions + ['instance' => $this->settings->instance]);
    }

    /**
     * The text that students are given, which does not count as copied.
     *
     * @return array HTML pages or nulls, by name.
     */
    public function templates(): array {
        return ['description' => $this->page_of($this->instance(), 'intro')];
    }

    /**
     * The id in neardup of someone's work.
     *
     * @param \stdClass $owner Whose work.
     * @return string
     */
    public function document_name(\stdClass $owner): string {
        return names::document($this->collection(), $owner->userid, $owner->groupid, false);
    }

    /**
     * The users whose work it is now.
     *
     * @param \stdClass $owner Whose work.
     * @return int[] None if it is not to be checked.
     */
    public function authors(\stdClass $owner): array {
        return [(int) $owner->userid];
    }

    /**
     * Whether a user is one of those whose work it is.
     *
     * @param \stdClass $owner Whose work.
     * @param int $userid The user.
     * @return bool
     */
    public function is_author(\stdClass $owner, int $userid): bool {
        return $owner->userid == $userid;
    }

    /**
     * Whether it is marked blind, and the identities have not been revealed.
     *
     * @return bool
     */
    public function is_blind(): bool {
        return false;
    }

    /**
     * Whether the current user must not learn who wrote its work.
     *
     * @return bool
     */
    public function hides_authors(): bool {
        return false;
    }

    /**
     * What Moodle's own pages call the owner of some work, for the current user.
     *
     * @param \stdClass $owner Whose work.
     * @return string Plain text.
     */
    public function owner_name(\stdClass $owner): string {
        $user = \core_user::get_user($owner->userid, '*', MUST_EXIST);
        return fullname($user, has_capability('moodle/site:viewfullnames', $this->context()));
    }

    /**
     * A result as the activity's page needs it.
     *
     * @param string $html The result.
     * @param array $linkarray As given to get_links().
     * @return string
     */
    public function fit_result(string $html, array $linkarray): string {
        return $html;
    }

    /**
     * What an attempt holds.
     *
     * @param \stdClass $attempt The attempt.
     * @return content
     */
    abstract public function content(\stdClass $attempt): content;

    /**
     * The attempts that hold what a page is showing. Moodle passes no id of an attempt.
     *
     * @param array $linkarray As given to get_links().
     * @return \stdClass[]
     */
    abstract public function attempts_shown(array $linkarray): array;

    /**
     * When someone's work is due, with their extension or override.
     *
     * @param \stdClass $owner Whose work.
     * @return int 0 if there is no such date.
     */
    abstract public function due(\stdClass $owner): int;

    /**
     * Where a teacher finds someone's work.
     *
     * @param \stdClass $owner Whose work.
     * @return \moodle_url
     */
    abstract public function url(\stdClass $owner): \moodle_url;

    /**
     * A query for the attempts in the activity with the id :instance, but for those of deleted users.
     *
     * @return array The SQL, and its further parameters.
     */
    abstract protected function attempts_sql(): array;

    /**
     * A formatted field of a row as an HTML page.
     *
     * @param \stdClass $row It has the field, and its format under the same name with "format" added.
     * @param string $field The field's name.
     * @return string|null
     */
    protected function page_of(\stdClass $row, string $field): ?string {
        return content::page($row->$field, (int) $row->{"{$field}format"}, $this->context());
    }

    /**
     * The files in one of the activity's file areas.
     *
     * @param string $component The component.
     * @param string $area The area.
     * @param int $itemid The item.
     * @return \stored_file[]
     */
    protected function files(string $component, string $area, int $itemid): array {
        return get_file_storage()->get_area_files($this->context()->id, $component, $area, $itemid, 'filepath, filename', false);
    }

    /**
     * The columns that say which activity a row is for.
     *
     * @param \stdClass $cm The course module's id, course, modname and instance.
     * @return array
     */
    private static function identity(\stdClass $cm): array {
        return ['cmid' => $cm->id, 'course' => $cm->course, 'modname' => $cm->modname, 'instance' => $cm->instance];
    }
}
