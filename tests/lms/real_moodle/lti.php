<?php
// Turn on the tool that has just registered, and add it to a course. Prints the activity's id.

const CLI_SCRIPT = true;
require getenv('NEARDUP_TEST_MOODLE') . '/config.php';
require_once "{$CFG->dirroot}/lib/testing/generator/lib.php";
require_once "{$CFG->dirroot}/mod/lti/locallib.php";

[$course, $url, $window] = json_decode(file_get_contents('php://stdin'));
\core\session\manager::set_user(get_admin());
$type = $DB->get_field('lti_types', 'MAX(id)', ['tooldomain' => lti_get_domain_from_url($url)], MUST_EXIST);
lti_set_state_for_type($type, LTI_TOOL_STATE_CONFIGURED);
$container = $window ? LTI_LAUNCH_CONTAINER_REPLACE_MOODLE_WINDOW : LTI_LAUNCH_CONTAINER_EMBED_NO_BLOCKS;
$fields = ['course' => $course, 'name' => 'Originality', 'typeid' => $type, 'toolurl' => '', 'launchcontainer' => $container];
// The generator would make up an LTI 1.1 key, which Moodle then sends as the audience.
$fields += ['resourcekey' => '', 'password' => ''];
echo "\n" . (new testing_data_generator())->create_module('lti', $fields)->cmid;
