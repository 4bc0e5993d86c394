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

namespace plagiarism_neardup\privacy;

use core_privacy\local\metadata\collection;
use core_privacy\local\request\approved_contextlist;
use core_privacy\local\request\approved_userlist;
use core_privacy\local\request\contextlist;
use core_privacy\local\request\transform;
use core_privacy\local\request\userlist;
use core_privacy\local\request\writer;
use plagiarism_neardup\local\activity;
use plagiarism_neardup\local\documents;
use plagiarism_neardup\local\names;
use plagiarism_neardup\local\site;

/**
 * Exports and deletes personal data.
 *
 * The assignment calls a plagiarism provider with user 0 for a group's work, so this also finds its own contexts.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class provider implements
    \core_plagiarism\privacy\plagiarism_provider,
    \core_plagiarism\privacy\plagiarism_user_provider,
    \core_privacy\local\metadata\provider,
    \core_privacy\local\request\core_userlist_provider,
    \core_privacy\local\request\plugin\provider {

    #[\Override]
    public static function get_metadata(collection $collection): collection {
        $describe = fn(...$fields) => array_combine($fields, array_map(fn($field) => "privacy:metadata:{$field}", $fields));
        $result = ['status', 'score', 'reason', 'warnings', 'attention', 'finding', 'breakdown'];
        $collection->add_database_table('plagiarism_neardup_doc', $describe('userid', 'groupid', 'timesubmitted', ...$result),
            'privacy:metadata:doc');
        $collection->add_database_table('plagiarism_neardup_author', $describe('userid'), 'privacy:metadata:author');
        $collection->add_external_location_link('neardup', $describe('userid', 'fullname', 'content', 'timesubmitted'),
            'privacy:metadata:neardup');
        return $collection;
    }

    #[\Override]
    public static function get_contexts_for_userid(int $userid): contextlist {
        global $DB;

        $contexts = new contextlist();
        if ($cmids = array_column(documents::of_user($userid), 'cmid')) {
            [$insql, $params] = $DB->get_in_or_equal($cmids, SQL_PARAMS_NAMED);
            $contexts->add_from_sql("SELECT id FROM {context} WHERE contextlevel = :level AND instanceid {$insql}",
                $params + ['level' => CONTEXT_MODULE]);
        }
        return $contexts;
    }

    #[\Override]
    public static function get_users_in_context(userlist $userlist) {
        if ($userlist->get_context()->contextlevel != CONTEXT_MODULE) {
            return;
        }
        $params = ['cmid' => $userlist->get_context()->instanceid];
        $userlist->add_from_sql('userid', 'SELECT userid FROM {plagiarism_neardup_doc} WHERE cmid = :cmid', $params);
        $userlist->add_from_sql('userid', 'SELECT a.userid
                                             FROM {plagiarism_neardup_author} a
                                             JOIN {plagiarism_neardup_doc} d ON d.id = a.docid
                                            WHERE d.cmid = :cmid', $params);
    }

    #[\Override]
    public static function export_user_data(approved_contextlist $contextlist) {
        foreach ($contextlist as $context) {
            self::export_plagiarism_user_data($contextlist->get_user()->id, $context, [], []);
        }
    }

    #[\Override]
    public static function export_plagiarism_user_data(int $userid, \context $context, array $subcontext, array $linkarray) {
        if (!$activity = self::activity($context)) {
            return;
        }
        $results = [];
        foreach (documents::of_user($userid, $context->instanceid) as $document) {
            $results[] = [
                'collection' => $activity->collection(),
                'document' => $document->name,
                'author' => names::author(site::name(), $userid),
                'timesubmitted' => $document->timesubmitted ? transform::datetime($document->timesubmitted) : null,
                'status' => $document->status,
                'score' => $document->score === null ? null : (float) $document->score,
                'reason' => $document->reason,
                'warnings' => $document->warnings,
                'attention' => $document->attention,
                'finding' => $document->finding,
                'breakdown' => json_decode($document->breakdown ?? 'null'),
            ];
        }
        if ($results) {
            // These are all of the user's results in the activity, so every call writes to the same place.
            $path = [get_string('section', 'plagiarism_neardup')];
            writer::with_context($context)->export_data($path, (object) ['results' => $results]);
        }
    }

    #[\Override]
    public static function delete_data_for_all_users_in_context(\context $context) {
        self::delete_plagiarism_for_context($context);
    }

    #[\Override]
    public static function delete_data_for_user(approved_contextlist $contextlist) {
        foreach ($contextlist as $context) {
            self::delete_plagiarism_for_user($contextlist->get_user()->id, $context);
        }
    }

    #[\Override]
    public static function delete_data_for_users(approved_userlist $userlist) {
        self::delete_plagiarism_for_users($userlist->get_userids(), $userlist->get_context());
    }

    #[\Override]
    public static function delete_plagiarism_for_context(\context $context) {
        self::activity($context)?->forget_work();
    }

    #[\Override]
    public static function delete_plagiarism_for_user(int $userid, \context $context) {
        self::delete_plagiarism_for_users([$userid], $context);
    }

    #[\Override]
    public static function delete_plagiarism_for_users(array $userids, \context $context) {
        if (self::activity($context)) {
            documents::forget_users($userids, $context->instanceid);
        }
    }

    /**
     * The activity of a context, if the plugin has ever been on in it.
     *
     * @param \context $context Any context.
     * @return activity|null
     */
    private static function activity(\context $context): ?activity {
        return $context->contextlevel == CONTEXT_MODULE ? activity::find($context->instanceid) : null;
    }
}
