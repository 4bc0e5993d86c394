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
 * The HTTP API of neardup. Every method throws {@see request_failed}.
 *
 * It needs nothing of Moodle, so that this very code can be tested against a server without one.
 * {@see site::client()} applies Moodle's proxy and security settings.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class client {
    /** @var int How long a link to a report stays valid, in seconds. */
    private const REPORT_SECONDS = 3600;

    /** @var string The address of the server, without a slash at the end. */
    private string $url;

    /**
     * Constructor.
     *
     * @param string $url The address of the server.
     * @param string $key An API key.
     * @param array $curloptions These override the defaults, such as the time-outs.
     */
    public function __construct(
        string $url,
        /** @var string An API key. */
        private string $key,
        /** @var array Options for curl_setopt_array(). */
        private array $curloptions = [],
    ) {
        $this->url = rtrim($url, '/');
    }

    /**
     * Describe the key in use.
     *
     * @return array Its name, and the patterns of its collections.
     */
    public function key(): array {
        return $this->request('GET', '/v1/key');
    }

    /**
     * Change a collection's settings, creating it if need be.
     *
     * @param string $collection Its name.
     * @param array $settings Values by name.
     */
    public function configure(string $collection, array $settings): void {
        $this->request('PUT', self::path($collection), $settings);
    }

    /**
     * Set or remove text that does not count as copied.
     *
     * @param string $collection The collection.
     * @param string $name The template's name.
     * @param string|null $page An HTML page, or null to remove the template.
     */
    public function set_template(string $collection, string $name, ?string $page): void {
        $path = self::path($collection, 'templates', $name);
        if ($page === null) {
            $this->delete($path);
        } else {
            $this->request('PUT', $path, ['filename' => 'template.html', 'content_base64' => base64_encode($page)]);
        }
    }

    /**
     * Store a file, in place of any document with the same id.
     *
     * @param string $collection The collection.
     * @param string $id The document's id.
     * @param string $filename The file's name.
     * @param string $content Its bytes.
     * @param array $fields Any of authors, title, metadata and submitted_at.
     * @return array The document's row.
     */
    public function put_document(string $collection, string $id, string $filename, string $content, array $fields): array {
        $body = ['filename' => $filename, 'content_base64' => base64_encode($content)] + $fields;
        return $this->request('PUT', self::path($collection, 'documents', $id), $body);
    }

    /**
     * Every document of a collection.
     *
     * @param string $collection The collection.
     * @param int $pagesize How many to ask for at a time.
     * @return array Rows by id. It is empty if there is no such collection.
     */
    public function documents(string $collection, int $pagesize = 500): array {
        $rows = [];
        $after = null;
        do {
            $query = http_build_query(['limit' => $pagesize, 'after' => $after], '', '&');
            try {
                $page = $this->request('GET', self::path($collection, 'documents') . '?' . $query);
            } catch (request_failed $failure) {
                return $failure->getCode() === 404 ? [] : throw $failure;
            }
            $rows += array_column($page['items'], null, 'id');
            $after = $page['next'];
        } while ($after !== null);
        return $rows;
    }

    /**
     * One document, with its matches but not their passages.
     *
     * @param string $collection The collection.
     * @param string $id The document's id.
     * @param bool $breakdown Whether to add the share of each file, and the share that only later work has.
     * @return array
     */
    public function document(string $collection, string $id, bool $breakdown = false): array {
        $query = '?passages=false' . ($breakdown ? '&breakdown=true' : '');
        return $this->request('GET', self::path($collection, 'documents', $id) . $query);
    }

    /**
     * Have a link to a report made for one reader.
     *
     * @param string $collection The collection.
     * @param string $id The document's id.
     * @param string $view Either teacher, or student, which shows nothing of other people's work.
     * @param string $actor The reader, for neardup's audit.
     * @param array $captions What the reader may know of each document.
     * @return string
     */
    public function report_url(string $collection, string $id, string $view, string $actor, array $captions): string {
        $body = ['id' => $id, 'view' => $view, 'expires_in' => self::REPORT_SECONDS, 'actor' => $actor, 'captions' => $captions];
        return $this->request('POST', self::path($collection, 'captioned-links'), $body)['report_url'];
    }

    /**
     * Remove a document, if it is there.
     *
     * @param string $collection The collection.
     * @param string $id The document's id.
     */
    public function delete_document(string $collection, string $id): void {
        $this->delete(self::path($collection, 'documents', $id));
    }

    /**
     * Remove a collection with all its documents, if it is there.
     *
     * @param string $collection The collection.
     */
    public function delete_collection(string $collection): void {
        $this->delete(self::path($collection));
    }

    /**
     * The path of a collection, or of something in it.
     *
     * @param string ...$steps The collection's name, and what follows it.
     * @return string
     */
    private static function path(string ...$steps): string {
        return '/v1/collections/' . implode('/', array_map('rawurlencode', $steps));
    }

    /**
     * Delete something that may be gone already.
     *
     * @param string $path Its path.
     */
    private function delete(string $path): void {
        try {
            $this->request('DELETE', $path);
        } catch (request_failed $failure) {
            if ($failure->getCode() !== 404) {
                throw $failure;
            }
        }
    }

    /**
     * Make one request. Redirects are not followed, so the key goes to no other address.
     *
     * @param string $method The HTTP method.
     * @param string $path The path and query.
     * @param array|null $body What to send as JSON.
     * @return array The answer.
     */
    private function request(string $method, string $path, ?array $body = null): array {
        $options = $this->curloptions + [
            CURLOPT_URL => $this->url . $path,
            CURLOPT_CUSTOMREQUEST => $method,
            CURLOPT_HTTPHEADER => ['Authorization: Bearer ' . $this->key, 'Accept: application/json'],
            CURLOPT_USERAGENT => 'plagiarism_neardup',
            CURLOPT_PROTOCOLS => CURLPROTO_HTTP | CURLPROTO_HTTPS,
            CURLOPT_RETURNTRANSFER => true,
            CURLOPT_CONNECTTIMEOUT => 10,
            CURLOPT_TIMEOUT => 300,
        ];
        if ($body !== null) {
            $options[CURLOPT_HTTPHEADER][] = 'Content-Type: application/json';
            $options[CURLOPT_POSTFIELDS] = json_encode($body, JSON_UNESCAPED_SLASHES | JSON_INVALID_UTF8_SUBSTITUTE);
        }
        $handle = curl_init();
        curl_setopt_array($handle, $options);
        $text = curl_exec($handle);
        if ($text === false) {
            throw new request_failed("{$this->url} cannot be reached: " . curl_error($handle));
        }
        return $this->interpret(curl_getinfo($handle, CURLINFO_RESPONSE_CODE), $text);
    }

    /**
     * Turn a response into data or a failure.
     *
     * @param int $status The HTTP status.
     * @param string $text The body.
     * @return array
     */
    private function interpret(int $status, string $text): array {
        $answer = $status === 204 ? [] : json_decode($text, true);
        if ($status < 300 && is_array($answer)) {
            return $answer;
        }
        if (isset($answer['error']) && is_string($answer['detail'] ?? null)) {
            throw new request_failed("{$answer['detail']} (HTTP {$status})", $status);
        }
        if ($status === 413) {
            throw new request_failed("it is too large for the web server in front of neardup (HTTP 413)", $status);
        }
        // A proxy's own 404 says nothing about a document, and must not pass for "deleted".
        throw new request_failed("{$this->url} did not answer as neardup does (HTTP {$status})");
    }
}
