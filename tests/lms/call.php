<?php
// Call one method of the plugin's classes that need no Moodle. The call and the result are JSON.

use plagiarism_neardup\local\{client, names, request_failed};

set_error_handler(fn($level, $message) => throw new ErrorException($message));
foreach (['client', 'names', 'request_failed'] as $class) {
    require __DIR__ . "/../../plugins/moodle/neardup/classes/local/{$class}.php";
}
[$connection, $method, $arguments] = json_decode(stream_get_contents(STDIN), true);
try {
    $result = $connection ? (new client(...$connection))->$method(...$arguments) : names::$method(...$arguments);
} catch (request_failed $failure) {
    $result = ['failed' => $failure->getMessage(), 'permanent' => $failure->is_permanent()];
}
echo json_encode($result);
