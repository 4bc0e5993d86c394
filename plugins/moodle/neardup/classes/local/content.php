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
 * The online text and the files of one submission, as the single file that neardup is sent.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class content {
    /** @var int The most that is held in memory to be sent, which is also neardup's default limit. */
    public const MAX_BYTES = 100 * 1024 * 1024;

    /** @var string What comes before an editor's HTML. */
    private const PAGE_START = '<!doctype html><html><head><meta charset="utf-8"></head><body>';

    /** @var string What comes after it. */
    private const PAGE_END = '</body></html>';

    /** @var array Pairs of a file name and a string or a stored_file. */
    private array $parts = [];

    /** @var bool Whether sound or video was left out. */
    private bool $hasmedia = false;

    /**
     * Constructor.
     *
     * @param string|null $page The online text, as page() gives it.
     * @param \stored_file[] $files The files, in their order.
     */
    public function __construct(?string $page, array $files) {
        if ($page !== null) {
            $this->parts[] = ['onlinetext.html', $page];
        }
        foreach ($files as $file) {
            if (preg_match('~^(audio|video)/~', (string) $file->get_mimetype())) {
                $this->hasmedia = true;
            } else {
                $this->parts[] = [$file->get_filename(), $file];
            }
        }
    }

    /**
     * Text from one of Moodle's editors as an HTML page.
     *
     * @param string|null $text The text.
     * @param int $format Its format.
     * @param \context $context Where it is from.
     * @return string|null Null if it has no words.
     */
    public static function page(?string $text, int $format, \context $context): ?string {
        $text = str_replace('@@PLUGINFILE@@', '', (string) $text);
        $html = format_text($text, $format, ['context' => $context, 'filter' => false, 'para' => false]);
        if (!preg_match('/[\pL\pN]/u', html_entity_decode(strip_tags($html), ENT_QUOTES | ENT_HTML5))) {
            return null;
        }
        return self::PAGE_START . $html . self::PAGE_END;
    }

    /**
     * Several pages as one.
     *
     * @param array $pages What page() gave.
     * @return string|null Null if none has words.
     */
    public static function joined(array $pages): ?string {
        $pages = array_filter($pages);
        return $pages ? str_replace(self::PAGE_END . self::PAGE_START, '<hr>', implode('', $pages)) : null;
    }

    /**
     * Whether nothing at all was handed in.
     *
     * @return bool
     */
    public function is_empty(): bool {
        return !$this->parts && !$this->hasmedia;
    }

    /**
     * How many texts and files it has.
     *
     * @return int
     */
    public function count(): int {
        return count($this->parts);
    }

    /**
     * The number that a part has in the zip.
     *
     * @param \stored_file|null $file A file, or null for the online text.
     * @return int|null Null if it is not sent.
     */
    public function number_of(?\stored_file $file): ?int {
        foreach ($this->parts as $index => [, $part]) {
            if (is_string($part) ? !$file : $part->get_id() == $file?->get_id()) {
                return $index + 1;
            }
        }
        return null;
    }

    /**
     * Why it cannot be sent.
     *
     * @return string|null
     */
    public function obstacle(): ?string {
        if (!$this->parts) {
            return get_string('error:onlymedia', 'plagiarism_neardup');
        }
        $sizes = array_map(fn($part) => is_string($part[1]) ? strlen($part[1]) : $part[1]->get_filesize(), $this->parts);
        if (array_sum($sizes) > self::MAX_BYTES) {
            return get_string('error:toolarge', 'plagiarism_neardup', display_size(self::MAX_BYTES));
        }
        return null;
    }

    /**
     * A value that changes with the content. No file is read for it.
     *
     * @return string
     */
    public function hash(): string {
        global $CFG;

        // A restore rewrites the links into its course, or leaves them encoded, and the work is still the same.
        $unlinked = fn($page) => preg_replace('~(' . preg_quote($CFG->wwwroot, '~') . '/|\$@[A-Z]+\*)[^\s"<]*~', '', $page);
        $marks = array_map(fn($part) => is_string($part[1]) ? sha1($unlinked($part[1])) : $part[0] . $part[1]->get_contenthash(),
            $this->parts);
        return sha1(implode('/', $marks));
    }

    /**
     * The one part as it is, or a zip of them all, which neardup reads as one text.
     *
     * @return string[] A file name and bytes.
     */
    public function as_file(): array {
        raise_memory_limit(MEMORY_HUGE);
        if (count($this->parts) === 1) {
            return [$this->parts[0][0], self::bytes($this->parts[0][1])];
        }
        $path = make_request_directory() . '/submission.zip';
        $zip = new \ZipArchive();
        $zip->open($path, \ZipArchive::CREATE);
        foreach ($this->parts as $index => [$filename, $part]) {
            // Numbers keep the order and tell equal names apart. Compressed text could pass for a zip bomb.
            $zip->addFromString(sprintf('%03d-%s', $index + 1, $filename), self::bytes($part));
            $zip->setCompressionIndex($index, \ZipArchive::CM_STORE);
        }
        if (!$zip->close()) {
            throw new \file_exception('storedfilecannotcreatefile');
        }
        $bytes = file_get_contents($path);
        unlink($path);
        return ['submission.zip', $bytes];
    }

    /**
     * Read one part.
     *
     * @param string|\stored_file $part The part.
     * @return string
     */
    private static function bytes(string|\stored_file $part): string {
        if (is_string($part)) {
            return $part;
        }
        $bytes = $part->get_content();
        if ($bytes === false) {
            throw new \file_exception('storedfilecannotread', '', $part->get_filename());
        }
        return $bytes;
    }
}
