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

    /** @var array Pairs of a file name and a string or a stored_file. */
    private array $parts = [];

    /** @var bool Whether sound or video was left out. */
    private bool $hasmedia = false;

    /**
     * Constructor.
     *
     * @param assignment $assignment The assignment.
     * @param \stdClass $submission A row of assign_submission.
     */
    public function __construct(assignment $assignment, \stdClass $submission) {
        global $DB;

        $context = $assignment->context();
        $takes = fn($type) => $assignment->module()->get_submission_plugin_by_type($type)?->is_enabled();
        $text = $takes('onlinetext') ? $DB->get_record('assignsubmission_onlinetext', ['submission' => $submission->id]) : null;
        if ($text && $page = self::page($text->onlinetext, $text->onlineformat, $context)) {
            $this->parts[] = ['onlinetext.html', $page];
        }
        $files = get_file_storage()->get_area_files($context->id, 'assignsubmission_file', 'submission_files',
            $submission->id, 'filepath, filename', false);
        foreach ($takes('file') ? $files : [] as $file) {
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
        return '<!doctype html><html><head><meta charset="utf-8"></head><body>' . $html . '</body></html>';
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
        $marks = array_map(fn($part) => is_string($part[1]) ? sha1($part[1]) : $part[0] . $part[1]->get_contenthash(),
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
