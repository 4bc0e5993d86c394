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

namespace plagiarism_neardup\output;

/**
 * How a document's score divides among its files, and how much of it is due to later work.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class breakdown {
    /** @var array What neardup said. */
    private array $said;

    /** @var array Counts of words, matched_words and unexplained_words, by the number of the part in the zip. */
    private array $parts = [];

    /**
     * Constructor.
     *
     * @param string|null $json The column of plagiarism_neardup_doc.
     */
    public function __construct(?string $json) {
        $this->said = json_decode($json ?? '[]', true);
        foreach ($this->said['files'] ?? [] as $file) {
            // A part that is itself a zip comes as several files, whose names all start with its number.
            $number = (int) substr($file['name'], 0, 3);
            foreach (['words', 'matched_words', 'unexplained_words'] as $count) {
                $this->parts[$number][$count] = ($this->parts[$number][$count] ?? 0) + $file[$count];
            }
        }
    }

    /**
     * Whether neardup knows where each file lies in the text.
     *
     * @return bool
     */
    public function has_files(): bool {
        return (bool) $this->parts;
    }

    /**
     * The share of one part's words that match.
     *
     * @param int $number The part.
     * @return float|null Null if it could not be read.
     */
    public function share_of(int $number): ?float {
        $part = $this->parts[$number] ?? null;
        return $part ? $part['matched_words'] / max($part['words'], 1) : null;
    }

    /**
     * Whether the review belongs beside a part: it has unexplained text, or none has and it is the first.
     *
     * @param int $number The part.
     * @return bool
     */
    public function bears_review(int $number): bool {
        $unexplained = array_filter($this->parts, fn($part) => $part['unexplained_words']);
        return $unexplained ? isset($unexplained[$number]) : $number === array_key_first($this->parts);
    }

    /**
     * The share of all words that match only text which came later.
     *
     * @return float
     */
    public function later_share(): float {
        return $this->said['later_share'] ?? 0;
    }

    /**
     * The same, counting also text whose author may have had an earlier version that was never checked.
     *
     * @return float
     */
    public function seemingly_later_share(): float {
        return $this->said['seemingly_later_share'] ?? 0;
    }
}
