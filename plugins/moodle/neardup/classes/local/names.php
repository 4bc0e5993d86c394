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
 * What things are called in neardup. Its pull from Moodle uses the same names, so both can feed one store.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class names {
    /**
     * The name of a site, which keeps two sites in one store apart.
     *
     * @param string $wwwroot Its address.
     * @return string
     */
    public static function site(string $wwwroot): string {
        $address = preg_replace('~^https?://([^/]*?)(?::(?:80|443))?(/|$)~', '$1$2', strtolower($wwwroot));
        return preg_replace('/[^a-z0-9.-]+/', '_', rtrim($address, '/'));
    }

    /**
     * The collection of an activity.
     *
     * @param string $site The site's name.
     * @param int $course The course's id.
     * @param int $instance The activity's id in its module's table.
     * @param string $modname Its kind.
     * @return string
     */
    public static function collection(string $site, int $course, int $instance, string $modname = 'assign'): string {
        return "moodle:{$site}:course-{$course}:" . ($modname === 'assign' ? 'assignment' : $modname) . "-{$instance}";
    }

    /**
     * The activity of a collection.
     *
     * @param string $site The site's name.
     * @param string $collection The collection.
     * @return array Its kind and its id in that module's table, or two nulls if the collection is not this site's.
     */
    public static function activity(string $site, string $collection): array {
        if (!preg_match('/^moodle:' . preg_quote($site, '/') . ':course-\d+:([a-z]+)-(\d{1,18})$/', $collection, $found)) {
            return [null, null];
        }
        return [$found[1] === 'assignment' ? 'assign' : $found[1], (int) $found[2]];
    }

    /**
     * A user as an author.
     *
     * @param string $site The site's name.
     * @param int $userid The user.
     * @return string
     */
    public static function author(string $site, int $userid): string {
        return "moodle:{$site}:user-{$userid}";
    }

    /**
     * The id of a student's or a group's work. It is the same for every attempt, so each replaces the last.
     *
     * @param string $collection The collection.
     * @param int $userid The student, or 0 for a group.
     * @param int $groupid The group.
     * @param bool $blind Whether to hide the user's number, which a grader could look up.
     * @return string
     */
    public static function document(string $collection, int $userid, int $groupid, bool $blind): string {
        if (!$userid) {
            return "group-{$groupid}";
        }
        return $blind ? 'anonymous-' . substr(hash('sha256', "{$collection}:{$userid}"), 0, 12) : "user-{$userid}";
    }
}
