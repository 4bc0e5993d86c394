<?php
// Do one thing in an installed Moodle, through its own APIs. The call and the result are JSON.

use core_privacy\local\request\{approved_contextlist, writer};

const CLI_SCRIPT = true;
require getenv('NEARDUP_TEST_MOODLE') . '/config.php';
$files = ['lib/testing/generator/lib.php', 'course/externallib.php', 'group/lib.php', 'backup/util/includes/backup_includes.php',
    'backup/util/includes/restore_includes.php', 'mod/forum/lib.php'];
foreach ([...$files, ...array_map(fn($name) => "mod/{$name}/locallib.php", ['assign', 'workshop', 'quiz'])] as $file) {
    require_once "{$CFG->dirroot}/{$file}";
}

class drive {
    static function site() {
        global $CFG;
        return ['url' => $CFG->wwwroot, 'mail_is_off' => !empty($CFG->noemailever)];
    }

    static function configure($settings, $plugin = null) {
        foreach ($settings as $name => $value) {
            set_config($name, $value, $plugin);
        }
    }

    static function connect($url, $key) {
        $data = ['enabled' => 1, 'url' => $url, 'apikey' => $key, 'allowblocked' => 1, 'disclosure' => ''];
        \plagiarism_neardup\local\site::save((object) $data);
    }

    /** A course with a user for each name. The names "teacher", "tutor" and "admin" say the role. */
    static function course($prefix, $names, $password) {
        global $CFG;
        $make = new testing_data_generator();
        $course = $make->create_course(['shortname' => $prefix, 'fullname' => 'Writing', 'numsections' => 1]);
        $users = [];
        foreach ($names as $name) {
            $user = $make->create_user(['username' => "{$prefix}-{$name}", 'password' => $password, 'firstname' => $name,
                'lastname' => 'Surname', 'email' => "{$prefix}-{$name}@example.invalid"]);
            set_user_preference('htmleditor', 'textarea', $user);
            $make->enrol_user($user->id, $course->id, ['teacher' => 'editingteacher', 'tutor' => 'teacher'][$name] ?? 'student');
            $users[$name] = (int) $user->id;
        }
        if (isset($users['admin'])) {
            set_config('siteadmins', "{$CFG->siteadmins},{$users['admin']}");
        }
        return ['id' => (int) $course->id, 'users' => $users];
    }

    static function assignment($course, $fields) {
        $made = (new testing_data_generator())->create_module('assign', $fields + ['course' => $course, 'name' => 'Essay & notes',
            'intro' => '', 'introformat' => FORMAT_HTML, 'submissiondrafts' => 0, 'assignsubmission_onlinetext_enabled' => 1,
            'assignsubmission_file_enabled' => 1, 'assignsubmission_file_maxfiles' => 5,
            'assignsubmission_file_maxsizebytes' => 0, 'neardup_enabled' => 1]);
        return (int) $made->cmid;
    }

    /** A forum, a workshop, or a quiz whose one essay question is $question. */
    static function activity($course, $kind, $fields, $question = '') {
        global $DB;
        $made = (new testing_data_generator())->create_module($kind, $fields + ['course' => $course, 'name' => ucfirst($kind),
            'intro' => '', 'introformat' => FORMAT_HTML, 'neardup_enabled' => 1]);
        if ($kind === 'workshop') {
            $DB->set_field('workshop', 'phase', workshop::PHASE_SUBMISSION, ['id' => $made->id]);
        } else if ($kind === 'quiz') {
            $context = context_module::instance($made->cmid);
            $category = $DB->insert_record('question_categories', ['name' => 'Essays', 'contextid' => $context->id, 'info' => '',
                'stamp' => make_unique_id_code(), 'parent' => question_get_top_category($context->id, true)->id]);
            $form = ['category' => "{$category},{$context->id}", 'name' => 'Essay', 'questiontext' => self::editor($question),
                'generalfeedback' => self::editor(''), 'graderinfo' => self::editor(''), 'responsetemplate' => self::editor(''),
                'defaultmark' => 1, 'responseformat' => 'editor', 'responserequired' => 0, 'responsefieldlines' => 10,
                'attachments' => 1, 'attachmentsrequired' => 0, 'maxbytes' => 0, 'status' => 'ready'];
            $saved = question_bank::get_qtype('essay')->save_question((object) ['qtype' => 'essay'], (object) $form);
            quiz_add_quiz_question($saved->id, $made);
            \mod_quiz\quiz_settings::create($made->id)->get_grade_calculator()->recompute_quiz_sumgrades();
        }
        return (int) $made->cmid;
    }

    /** Open a discussion. Gives its id. */
    static function post($cmid, $user, $text, $format = FORMAT_HTML, $files = []) {
        \core\session\manager::set_user(core_user::get_user($user));
        $cm = get_coursemodule_from_id('forum', $cmid);
        return (int) forum_add_discussion((object) ['course' => $cm->course, 'forum' => $cm->instance, 'name' => 'Week 1',
            'message' => $text, 'messageformat' => $format, 'messagetrust' => 0, 'mailnow' => 0, 'groupid' => -1,
            'attachments' => self::draft($user, $files)], (bool) $files);
    }

    static function hand_in_to_workshop($cmid, $user, $text, $files) {
        global $DB;
        \core\session\manager::set_user(core_user::get_user($user));
        [$course, $cm] = get_course_and_cm_from_cmid($cmid);
        $workshop = new workshop($DB->get_record('workshop', ['id' => $cm->instance]), $cm, $course);
        return (int) $workshop->edit_submission((object) ['id' => null, 'example' => 0, 'title' => 'Essay',
            'content_editor' => self::editor($text), 'attachment_filemanager' => self::draft($user, $files)]);
    }

    /** Make an attempt at a quiz. Gives its id. */
    static function answer($cmid, $user, $text, $files, $finish = true) {
        \core\session\manager::set_user(core_user::get_user($user));
        $quiz = \mod_quiz\quiz_settings::create_for_cmid($cmid, $user);
        $attempt = \mod_quiz\quiz_attempt::create(quiz_prepare_and_start_new_attempt($quiz, 1, null)->id);
        $files = self::draft($user, $files);
        $attempt->process_submitted_actions(time(), false, [1 => ['answer' => $text, 'answerformat' => FORMAT_HTML,
            'attachments' => $files]]);
        if ($finish) {
            self::finish($attempt->get_attemptid(), $user);
        }
        return (int) $attempt->get_attemptid();
    }

    static function finish($attempt, $user) {
        \core\session\manager::set_user(core_user::get_user($user));
        \mod_quiz\quiz_attempt::create($attempt)->process_attempt(time(), true, false, 0);
    }

    /** Give a user other dates in an assignment or a quiz. */
    static function override($cmid, $user, $dates) {
        global $DB;
        $cm = get_coursemodule_from_id('', $cmid);
        $column = $cm->modname === 'assign' ? 'assignid' : 'quiz';
        $DB->insert_record("{$cm->modname}_overrides", [$column => $cm->instance, 'userid' => $user] + $dates);
        cache::make("mod_{$cm->modname}", 'overrides')->purge();
    }

    static function group($course, $users) {
        $id = groups_create_group((object) ['courseid' => $course, 'name' => uniqid('Group ')]);
        array_map(fn($user) => groups_add_member($id, $user), $users);
        return (int) $id;
    }

    static function save($cmid, $user, $text, $files) {
        $assign = self::acting($cmid, $user);
        $form = ['files_filemanager' => self::draft($user, $files), 'onlinetext_editor' => self::editor($text)];
        $notices = [];
        $assign->save_submission((object) $form, $notices) or throw new Exception(implode(' ', $notices));
    }

    static function submit($cmid, $user) {
        self::acting($cmid, $user)->submit_for_grading(new stdClass(), []) or throw new Exception('not submitted');
    }

    static function remove($cmid, $user) {
        self::acting($cmid, $user)->remove_submission($user) or throw new Exception('not removed');
    }

    static function reopen($cmid, $user) {
        $assign = self::acting($cmid, get_admin()->id);
        $assign->save_grade($user, (object) ['grade' => 1, 'attemptnumber' => -1, 'addattempt' => 1,
            'sendstudentnotifications' => 0]);
    }

    static function reveal($cmid) {
        self::acting($cmid, get_admin()->id)->reveal_identities();
    }

    static function extend($cmid, $user, $until) {
        self::acting($cmid, get_admin()->id)->save_user_extension($user, $until);
    }

    /** Change an activity's own row, as the passing of time would. */
    static function update($cmid, $fields) {
        global $DB;
        $cm = get_coursemodule_from_id('', $cmid);
        $DB->update_record($cm->modname, ['id' => $cm->instance] + $fields);
        rebuild_course_cache($cm->course, true);
    }

    /** $how is a role's short name, "suspend" or "unenrol". */
    static function enrol($course, $user, $how) {
        global $DB;
        $instance = $DB->get_record('enrol', ['courseid' => $course, 'enrol' => 'manual']);
        match ($how) {
            'suspend' => enrol_get_plugin('manual')->update_user_enrol($instance, $user, ENROL_USER_SUSPENDED),
            'unenrol' => enrol_get_plugin('manual')->unenrol_user($instance, $user),
            default => (new testing_data_generator())->enrol_user($user, $course, $how),
        };
    }

    static function delete($what, $id) {
        match ($what) {
            'user' => delete_user(core_user::get_user($id)),
            'module' => course_delete_module($id),
            'course' => delete_course($id, false),
            'attempt' => quiz_delete_attempt($id, \mod_quiz\quiz_attempt::create($id)->get_quiz()),
        };
    }

    static function leave($group, $user) {
        groups_remove_member($group, $user);
    }

    static function reset($course, $what = 'assign_submissions') {
        reset_course_userdata((object) ['id' => $course, "reset_{$what}" => 1]);
    }

    static function copy($course, $name) {
        $copy = core_course_external::duplicate_course($course, $name, $name, 1, 1, [['name' => 'users', 'value' => 1]]);
        return ['id' => (int) $copy['id'], 'cmids' => array_keys(get_coursemodules_in_course('assign', $copy['id']))];
    }

    /** Restore a backup of a course that another site made. Gives what copy() gives. */
    static function import($course) {
        $admin = get_admin()->id;
        $backup = new backup_controller(backup::TYPE_1COURSE, $course, backup::FORMAT_MOODLE, backup::INTERACTIVE_NO,
            backup::MODE_GENERAL, $admin);
        $backup->execute_plan();
        $folder = make_backup_temp_directory($name = uniqid());
        $backup->get_results()['backup_destination']->extract_to_pathname(get_file_packer('application/vnd.moodle.backup'), $folder);
        $info = file_get_contents("{$folder}/moodle_backup.xml");
        file_put_contents("{$folder}/moodle_backup.xml", str_replace(md5(get_site_identifier()), md5('another'), $info));
        $id = restore_dbops::create_new_course($name, $name, 1);
        $restore = new restore_controller($name, $id, backup::INTERACTIVE_NO, backup::MODE_GENERAL, $admin, backup::TARGET_NEW_COURSE);
        $restore->execute_precheck() or throw new Exception(json_encode($restore->get_precheck_results()));
        $restore->execute_plan();
        return ['id' => (int) $id, 'cmids' => array_keys(get_coursemodules_in_course('assign', $id))];
    }

    /** What a data request exports from the plugin. With $erase, Moodle's privacy API then deletes the user's data. */
    static function privacy($user, $erase) {
        $manager = new \core_privacy\manager();
        $manager->component_is_compliant('plagiarism_neardup') or throw new Exception('not compliant');
        $provider = \plagiarism_neardup\privacy\provider::class;
        $contexts = $provider::get_contexts_for_userid($user)->get_contextids();
        if (!$contexts) {
            return [];
        }
        $provider::export_user_data(new approved_contextlist(core_user::get_user($user), 'plagiarism_neardup', $contexts));
        $zip = new ZipArchive();
        $zip->open(writer::with_context(context_system::instance())->finalise_content());
        $exported = [];
        for ($i = 0; $i < $zip->numFiles; $i++) {
            if (str_ends_with($zip->getNameIndex($i), 'data.json')) {
                array_push($exported, ...json_decode($zip->getFromIndex($i), true)['results']);
            }
        }
        if ($erase) {
            \mod_assign\privacy\provider::delete_data_for_user(
                new approved_contextlist(core_user::get_user($user), 'mod_assign', $contexts));
        }
        return $exported;
    }

    /** A service as docs/administrators/moodle.md describes it, and a token for it. */
    static function token($user) {
        global $DB;
        self::configure(['enablewebservices' => 1, 'webserviceprotocols' => 'rest']);
        $context = context_system::instance();
        $role = $DB->get_field('role', 'id', ['shortname' => 'neardup-test']) ?: create_role('REST', 'neardup-test', '');
        assign_capability('webservice/rest:use', CAP_ALLOW, $role, $context->id, true);
        role_assign($role, $user, $context->id);
        $service = $DB->insert_record('external_services', ['name' => uniqid('neardup '), 'enabled' => 1, 'restrictedusers' => 0,
            'downloadfiles' => 1, 'timecreated' => time()]);
        foreach (['get_assignments', 'get_submissions', 'list_participants'] as $name) {
            $DB->insert_record('external_services_functions', ['externalserviceid' => $service,
                'functionname' => "mod_assign_{$name}"]);
        }
        return \core_external\util::generate_token(EXTERNAL_TOKEN_PERMANENT, \core_external\util::get_service_by_id($service),
            $user, $context);
    }

    /** Give a user, in every course, only the capabilities that are named. */
    static function grant($user, $capabilities) {
        $context = context_system::instance();
        $role = create_role('Reader', uniqid('neardup-test-'), '');
        array_map(fn($name) => assign_capability($name, CAP_ALLOW, $role, $context->id), $capabilities);
        role_assign($role, $user, $context->id);
    }

    static function rows($table, $conditions) {
        global $DB;
        return array_values($DB->get_records($table, $conditions, 'id'));
    }

    /** Spare the tests the wait for the next minute, the next try, or the themes that an upgrade has cron rebuild. */
    static function make_due() {
        global $DB;
        $DB->delete_records('task_adhoc', ['classname' => '\core\task\build_installed_themes_task']);
        $DB->set_field('task_adhoc', 'nextruntime', 1, ['component' => 'plagiarism_neardup']);
        $DB->set_field('task_scheduled', 'nextruntime', 1, ['component' => 'plagiarism_neardup']);
        // Moodle skips a task that has already run in the same second.
        $DB->set_field('task_scheduled', 'lastruntime', 1, ['component' => 'plagiarism_neardup']);
    }

    private static function editor($text) {
        return ['text' => $text, 'format' => FORMAT_HTML, 'itemid' => file_get_unused_draft_itemid()];
    }

    private static function draft($user, $files) {
        $draft = file_get_unused_draft_itemid();
        foreach ($files as $name => $text) {
            get_file_storage()->create_file_from_string(['contextid' => context_user::instance($user)->id, 'component' => 'user',
                'filearea' => 'draft', 'itemid' => $draft, 'filepath' => '/', 'filename' => $name, 'userid' => $user], $text);
        }
        return $draft;
    }

    private static function acting($cmid, $user) {
        \core\session\manager::set_user(core_user::get_user($user));
        return new assign(context_module::instance($cmid), null, null);
    }
}

[$action, $arguments] = json_decode(stream_get_contents(STDIN), true);
\core\session\manager::set_user(get_admin());
$result = drive::$action(...$arguments);
echo "\n", json_encode($result);
