<?php
// Do one thing in an installed Moodle, through its own APIs. The call and the result are JSON.

use core_privacy\local\request\{approved_contextlist, writer};

const CLI_SCRIPT = true;
require getenv('NEARDUP_TEST_MOODLE') . '/config.php';
foreach (['lib/testing/generator/lib.php', 'mod/assign/locallib.php', 'course/externallib.php', 'group/lib.php'] as $file) {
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

    static function group($course, $users) {
        $id = groups_create_group((object) ['courseid' => $course, 'name' => uniqid('Group ')]);
        array_map(fn($user) => groups_add_member($id, $user), $users);
        return (int) $id;
    }

    static function save($cmid, $user, $text, $files) {
        $assign = self::acting($cmid, $user);
        $draft = file_get_unused_draft_itemid();
        foreach ($files as $name => $base64) {
            get_file_storage()->create_file_from_string(['contextid' => context_user::instance($user)->id, 'component' => 'user',
                'filearea' => 'draft', 'itemid' => $draft, 'filepath' => '/', 'filename' => $name, 'userid' => $user],
                base64_decode($base64));
        }
        $editor = ['text' => $text, 'format' => FORMAT_HTML, 'itemid' => file_get_unused_draft_itemid()];
        $notices = [];
        $assign->save_submission((object) ['files_filemanager' => $draft, 'onlinetext_editor' => $editor], $notices)
            or throw new Exception(implode(' ', $notices));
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

    static function delete($what, $id) {
        match ($what) {
            'user' => delete_user(core_user::get_user($id)),
            'module' => course_delete_module($id),
            'course' => delete_course($id, false),
        };
    }

    static function leave($group, $user) {
        groups_remove_member($group, $user);
    }

    static function reset($course) {
        reset_course_userdata((object) ['id' => $course, 'reset_assign_submissions' => 1]);
    }

    static function copy($course, $name) {
        $copy = core_course_external::duplicate_course($course, $name, $name, 1, 1, [['name' => 'users', 'value' => 1]]);
        return ['id' => (int) $copy['id'], 'cmids' => array_keys(get_coursemodules_in_course('assign', $copy['id']))];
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

    /** Spare the tests the wait for the next minute, or the next try. */
    static function make_due() {
        global $DB;
        $DB->set_field('task_adhoc', 'nextruntime', 1, ['component' => 'plagiarism_neardup']);
        $DB->set_field('task_scheduled', 'nextruntime', 1, ['component' => 'plagiarism_neardup']);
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
