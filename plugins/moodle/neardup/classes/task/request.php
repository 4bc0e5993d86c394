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

namespace plagiarism_neardup\task;

use core\task\manager;

/**
 * An ad hoc task that talks to neardup, and is tried until it gets through.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
abstract class request extends \core\task\adhoc_task {
    /** @var int Moodle doubles this, so that tries are at most half an hour apart. */
    private const LONGEST_DELAY = 15 * MINSECS;

    /**
     * Queue a task, unless the same one is waiting.
     *
     * Moodle's own test for duplicates also counts a running task, which may have read the older state.
     *
     * @param array $data Its custom data.
     */
    public static function queue(array $data): void {
        global $DB;

        $task = new static();
        $task->set_component('plagiarism_neardup');
        $task->set_custom_data($data);
        $json = $task->get_custom_data_as_string();
        $select = 'classname = ? AND timestarted IS NULL AND ' . $DB->sql_compare_text('customdata', strlen($json) + 1) . ' = ?';
        if (!$DB->record_exists_select('task_adhoc', $select, [manager::get_canonical_class_name($task), $json])) {
            manager::queue_adhoc_task($task);
        }
    }

    /**
     * Run something while no other task works on an activity, so that requests arrive in order.
     *
     * @param int $cmid The course module.
     * @param int $seconds How long to wait for that.
     * @param callable $work What to run.
     * @return bool Whether it ran.
     */
    public static function with_lock(int $cmid, int $seconds, callable $work): bool {
        $lock = \core\lock\lock_config::get_lock_factory('plagiarism_neardup')->get_lock("cm{$cmid}", $seconds, HOURSECS);
        if (!$lock) {
            return false;
        }
        try {
            $work();
        } finally {
            $lock->release();
        }
        return true;
    }

    /**
     * Do the work under the lock.
     */
    public function execute() {
        $data = $this->get_custom_data();
        try {
            $cmid = $this->cmid($data);
            if ($cmid && !self::with_lock($cmid, MINSECS, fn() => $this->run($cmid, $data))) {
                throw new \moodle_exception('locktimeout');
            }
        } catch (\plagiarism_neardup\local\request_failed $failure) {
            // Moodle would give up after twelve tries, and wait up to a day between them.
            $this->set_attempts_available(max(2, $this->get_attempts_available()));
            $this->set_fail_delay(min($this->get_fail_delay(), self::LONGEST_DELAY));
            throw $failure;
        }
    }

    /**
     * The course module that the task is about.
     *
     * @param \stdClass $data The custom data.
     * @return int 0 if there is nothing left to do.
     */
    protected function cmid(\stdClass $data): int {
        return $data->cmid;
    }

    /**
     * The work itself.
     *
     * @param int $cmid The course module.
     * @param \stdClass $data The custom data.
     */
    abstract protected function run(int $cmid, \stdClass $data): void;
}
