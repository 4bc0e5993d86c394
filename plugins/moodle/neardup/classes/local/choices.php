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
 * What a teacher chooses for an activity, and the defaults that the administrator sets.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class choices {
    /** @var int Students see their score. */
    public const SHOW_SCORE = 1;

    /** @var int Students also get a report. */
    public const SHOW_REPORT = 2;

    /** @var int Students see no result before their due date. */
    public const HOLD_FROM_STUDENTS = 1;

    /** @var int Teachers see none either. */
    public const HOLD_FROM_ALL = 2;

    /** @var int[] Each choice, with its default until the administrator sets another. */
    public const ALL = [
        'enabled' => 0,
        'showstudents' => 0,
        'holdresults' => 0,
        'checkdrafts' => 0,
        'keepinindex' => 1,
        'excludequotations' => 0,
        'excludebibliography' => 0,
        'findrewrites' => 0,
    ];

    /** @var array The strings of the choices that are more than a tick, by value. */
    private const MENUS = [
        'showstudents' => [0 => 'show:nothing', self::SHOW_SCORE => 'show:score', self::SHOW_REPORT => 'show:report'],
        'holdresults' => [0 => 'hold:no', self::HOLD_FROM_STUDENTS => 'hold:students', self::HOLD_FROM_ALL => 'hold:all'],
    ];

    /**
     * The name of the site's setting that holds a default. Checking is turned on for each kind of activity apart.
     *
     * @param string $name The choice.
     * @param string $modname The kind of activity.
     * @return string
     */
    public static function setting(string $name, string $modname = ''): string {
        return $name === 'enabled' ? "default_enabled_{$modname}" : "default_{$name}";
    }

    /**
     * What a new activity starts with.
     *
     * @param string $modname Its kind.
     * @return int[] By name.
     */
    public static function defaults(string $modname): array {
        $config = get_config('plagiarism_neardup');
        $defaults = [];
        foreach (self::ALL as $name => $default) {
            $defaults[$name] = (int) ($config->{self::setting($name, $modname)} ?? $default);
        }
        return $defaults;
    }

    /**
     * Add the field for a choice to a form.
     *
     * @param \MoodleQuickForm $mform The form.
     * @param string $field The field's name.
     * @param string $name The choice.
     * @param int $value What it shows at first.
     */
    public static function add_field(\MoodleQuickForm $mform, string $field, string $name, int $value): void {
        $string = fn($identifier) => get_string($identifier, 'plagiarism_neardup');
        if (isset(self::MENUS[$name])) {
            $mform->addElement('select', $field, $string("choice:{$name}"), array_map($string, self::MENUS[$name]));
        } else {
            $mform->addElement('advcheckbox', $field, $string("choice:{$name}"));
        }
        $mform->setDefault($field, $value);
        $mform->addHelpButton($field, "choice:{$name}", 'plagiarism_neardup');
    }
}
