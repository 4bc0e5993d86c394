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
 * Work that a restored course has in common with its original. It is stored once, or each student would match themselves.
 *
 * The row of a copy names its original in "copyof" and repeats its result. A copy is sent when the original changes or goes.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class copies {
    /**
     * Find the same hand-in in another activity: the same content and authors, with the same time.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param string $hash Of its content and authors now.
     * @param int $time When it was handed in.
     * @return \stdClass|null
     */
    public static function find_original(\stdClass $document, string $hash, int $time): ?\stdClass {
        global $DB;

        // Of two that neardup has, only the newer gives way, or both could.
        $sql = "SELECT d.*
                  FROM {plagiarism_neardup_doc} d
                  JOIN {plagiarism_neardup_activity} a ON a.cmid = d.cmid
                 WHERE d.senthash = ? AND d.timesubmitted = ? AND d.cmid <> ? AND d.copyof = 0 AND a.keepinindex = 1
                       AND d.status IN ('pending', 'done', 'too_short') AND (d.id < ? OR 0 = ?)
              ORDER BY d.id";
        $params = [$hash, $time, $document->cmid, $document->id, (int) documents::is_stored($document)];
        return current($DB->get_records_sql($sql, $params, 0, 1)) ?: null;
    }

    /**
     * The row under whose name neardup has a document.
     *
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @return \stdClass
     */
    public static function original(\stdClass $document): \stdClass {
        global $DB;
        return $DB->get_record('plagiarism_neardup_doc', ['id' => $document->copyof ?: $document->id], '*', MUST_EXIST);
    }

    /**
     * Have the copies of a document sent in their own right.
     *
     * @param int $id The original.
     */
    public static function release(int $id): void {
        global $DB;

        foreach ($DB->get_records('plagiarism_neardup_doc', ['copyof' => $id], 'id', 'id, status') as $copy) {
            // What was deleted in neardup does not come back by itself.
            $status = $copy->status === 'missing' ? 'missing' : 'unsent';
            $columns = ['id' => $copy->id, 'copyof' => 0, 'timeunsent' => 0] + documents::columns(['status' => $status]);
            $DB->update_record('plagiarism_neardup_doc', $columns);
            if ($status === 'unsent') {
                documents::queue($copy->id, ['again' => true]);
            }
        }
    }
}
