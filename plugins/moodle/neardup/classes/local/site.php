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

use core\files\curl_security_helper;

/**
 * The administrator's settings, and the connection that they describe.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class site {
    /**
     * Whether Moodle and the administrator both have the plugin on.
     *
     * @return bool
     */
    public static function is_enabled(): bool {
        global $CFG;
        return !empty($CFG->enableplagiarism) && get_config('plagiarism_neardup', 'enabled');
    }

    /**
     * The site's name in neardup. It is fixed at first use, and survives a change of address.
     *
     * @return string
     */
    public static function name(): string {
        global $CFG;

        if (!$name = get_config('plagiarism_neardup', 'sitename')) {
            set_config('sitename', $name = names::site($CFG->wwwroot), 'plagiarism_neardup');
            set_config('address', $name, 'plagiarism_neardup');
        }
        return $name;
    }

    /**
     * Whether the address has changed since the settings were saved, as it does in a test copy of a site.
     *
     * @return bool
     */
    public static function has_moved(): bool {
        global $CFG;

        $address = get_config('plagiarism_neardup', 'address');
        return $address && $address !== names::site($CFG->wwwroot);
    }

    /**
     * Save the settings, and offer again what the old ones had refused.
     *
     * @param \stdClass $data From the settings form.
     */
    public static function save(\stdClass $data): void {
        global $CFG;

        self::name();
        $data->address = names::site($CFG->wwwroot);
        $defaults = preg_grep('/^default_/', array_keys((array) $data));
        foreach (['enabled', 'url', 'apikey', 'allowblocked', 'disclosure', 'wholesources', 'address', ...$defaults] as $name) {
            $old = get_config('plagiarism_neardup', $name);
            $new = trim($data->$name ?? $old);
            if ($new !== $old) {
                set_config($name, $new, 'plagiarism_neardup');
                $logged = $name === 'apikey' ? ['********', '********'] : [(string) $old, $new];
                add_to_config_log($name, $logged[0], $logged[1], 'plagiarism_neardup');
            }
        }
        documents::queue_again(['status' => 'refused']);
    }

    /**
     * Ask neardup whether it accepts the key for this site's collections.
     *
     * @return array Whether it does, and a message in plain text.
     */
    public static function test_connection(): array {
        $details = (object) ['pattern' => 'moodle:' . self::name() . ':*'];
        try {
            $client = self::client(interactive: true);
            $details->key = $client->key()['name'] ?? '';
            $client->documents(names::collection(self::name(), 0, 0));
        } catch (request_failed $failure) {
            $details->reason = $failure->getMessage();
            $identifier = $failure->getCode() === 403 ? 'connection:narrowkey' : 'connection:failed';
            return [false, get_string($identifier, 'plagiarism_neardup', $details)];
        }
        return [true, get_string('connection:works', 'plagiarism_neardup', $details)];
    }

    /**
     * A client that keeps to Moodle's proxy, certificate and blocked-host settings.
     *
     * @param bool $interactive Whether someone is waiting for the answer.
     * @return client
     * @throws request_failed If the settings allow no request.
     */
    public static function client(bool $interactive = false): client {
        global $CFG;
        require_once($CFG->libdir . '/filelib.php');

        $config = get_config('plagiarism_neardup');
        if (empty($config->url) || empty($config->apikey)) {
            throw new request_failed(get_string('error:notconfigured', 'plagiarism_neardup'));
        }
        if (self::has_moved()) {
            throw new request_failed(get_string('error:moved', 'plagiarism_neardup'));
        }
        $options = self::proxy_options($config->url);
        if (empty($config->allowblocked)) {
            $security = new curl_security_helper();
            if ($security->url_is_blocked($config->url)) {
                throw new request_failed(get_string('error:blocked', 'plagiarism_neardup', $config->url));
            }
            // Connect to the very addresses that were checked. Early 4.5 releases cannot name them.
            if (method_exists($security, 'get_resolve_info')) {
                $options[CURLOPT_RESOLVE] = $security->get_resolve_info();
            }
        }
        if ($certificates = \curl::get_cacert()) {
            $options[CURLOPT_CAINFO] = $certificates;
        }
        if ($interactive) {
            $options[CURLOPT_TIMEOUT] = 20;
        }
        return new client($config->url, $config->apikey, $options);
    }

    /**
     * Moodle's proxy settings as cURL options.
     *
     * @param string $url Where the request goes.
     * @return array
     */
    private static function proxy_options(string $url): array {
        global $CFG;

        if (empty($CFG->proxyhost) || is_proxybypass($url)) {
            return [];
        }
        $options = [
            CURLOPT_PROXY => $CFG->proxyhost . (empty($CFG->proxyport) ? '' : ':' . $CFG->proxyport),
            CURLOPT_PROXYTYPE => ($CFG->proxytype ?? '') === 'SOCKS5' ? CURLPROXY_SOCKS5 : CURLPROXY_HTTP,
        ];
        if (!empty($CFG->proxyuser) && !empty($CFG->proxypassword)) {
            $options[CURLOPT_PROXYUSERPWD] = $CFG->proxyuser . ':' . $CFG->proxypassword;
            $options[CURLOPT_PROXYAUTH] = CURLAUTH_BASIC | CURLAUTH_NTLM;
        }
        return $options;
    }
}
