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

/**
 * Upgrades an installed plugin in place.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */

/**
 * Bring the tables up to date. A step that was interrupted can run again.
 *
 * @param int $oldversion The installed version.
 * @return bool
 */
function xmldb_plagiarism_neardup_upgrade($oldversion) {
    global $DB;

    $manager = $DB->get_manager();
    if ($oldversion < 2026122300) {
        $activity = new xmldb_table('plagiarism_neardup_activity');
        $document = new xmldb_table('plagiarism_neardup_doc');
        $number = fn($name, $digits) => new xmldb_field($name, XMLDB_TYPE_INTEGER, $digits, null, XMLDB_NOTNULL, null, '0');
        if (!$manager->table_exists($activity)) {
            $manager->rename_table(new xmldb_table('plagiarism_neardup_assign'), $activity->getName());
        }
        if ($manager->field_exists($activity, 'assignment')) {
            $field = new xmldb_field('assignment', XMLDB_TYPE_INTEGER, '10', null, XMLDB_NOTNULL);
            $manager->rename_field($activity, $field, 'instance');
        }
        $fields = [
            [$activity, new xmldb_field('modname', XMLDB_TYPE_CHAR, '20', null, XMLDB_NOTNULL, null, 'assign')],
            [$activity, $number('holdresults', '1')],
            [$activity, $number('findrewrites', '1')],
            [$activity, new xmldb_field('rewritesrefusal', XMLDB_TYPE_TEXT)],
            [$document, $number('itemid', '10')],
            [$document, $number('copyof', '10')],
            [$document, new xmldb_field('timeunsent', XMLDB_TYPE_INTEGER, '10')],
            [$document, new xmldb_field('attention', XMLDB_TYPE_CHAR, '10')],
            [$document, new xmldb_field('finding', XMLDB_TYPE_TEXT)],
            [$document, new xmldb_field('breakdown', XMLDB_TYPE_TEXT)],
        ];
        foreach ($fields as [$table, $field]) {
            if (!$manager->field_exists($table, $field)) {
                $manager->add_field($table, $field);
            }
        }
        $narrow = new xmldb_index('owner', XMLDB_INDEX_UNIQUE, ['cmid', 'userid', 'groupid']);
        if ($manager->index_exists($document, $narrow)) {
            $manager->drop_index($document, $narrow);
        }
        $indexes = [
            new xmldb_index('owner', XMLDB_INDEX_UNIQUE, ['cmid', 'userid', 'groupid', 'itemid']),
            new xmldb_index('copyof', XMLDB_INDEX_NOTUNIQUE, ['copyof']),
            new xmldb_index('senthash', XMLDB_INDEX_NOTUNIQUE, ['senthash']),
        ];
        foreach ($indexes as $index) {
            if (!$manager->index_exists($document, $index)) {
                $manager->add_index($document, $index);
            }
        }

        // Work that was sent from both a course and its restored copy matches itself. Offering it again takes one out.
        $sql = "SELECT DISTINCT d.id
                  FROM {plagiarism_neardup_doc} d
                  JOIN {plagiarism_neardup_doc} o ON o.senthash = d.senthash AND o.timesubmitted = d.timesubmitted
                 WHERE o.id < d.id AND o.cmid <> d.cmid AND d.status = 'done' AND o.status = 'done'";
        foreach ($DB->get_fieldset_sql($sql) as $id) {
            \plagiarism_neardup\task\send::queue(['id' => (int) $id, 'again' => true]);
        }
        upgrade_plugin_savepoint(true, 2026122300, 'plagiarism', 'neardup');
    }
    return true;
}
