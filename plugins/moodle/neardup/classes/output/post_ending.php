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
 * A forum joins a result to the student's own text, and then formats both as the student chose.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class post_ending {
    /** @var string[] What ends a comment, a tag or an element in which no markup is read. */
    private const ENDS = ['', '-->', '">', "'>", '</script>', '</style>'];

    /**
     * A result in the form in which it survives after a post.
     *
     * @param string $html The result.
     * @param string $message The post.
     * @param int $format The post's format.
     * @return string
     */
    public static function of(string $html, string $message, int $format): string {
        if ($format == FORMAT_PLAIN) {
            $text = preg_replace(['~<a [^>]*href="([^"]*)"[^>]*>(.*?)</a>~', '~<small~'], ["\n$2: $1", "\n$0"], $html);
            return "\n\n" . html_entity_decode(strip_tags($text), ENT_QUOTES | ENT_HTML5);
        }
        if ($format == FORMAT_MARKDOWN) {
            // An empty line ends a block of code, in which a tag is only text.
            return "\n\n" . self::closing(markdown_to_html($message)) . $html;
        }
        return self::closing($message) . $html;
    }

    /**
     * The markup that closes what a post leaves open, which would otherwise swallow or hide what follows.
     *
     * @param string $message HTML.
     * @return string
     */
    private static function closing(string $message): string {
        $mark = 'mark' . random_string();
        foreach (self::ENDS as $end) {
            $page = new \DOMDocument();
            $page->loadHTML("<body>{$message}{$end}<span id={$mark}></span>", LIBXML_NOERROR | LIBXML_NOWARNING | LIBXML_NONET);
            $node = $page->getElementById($mark);
            // A tag that is left unfinished takes the mark for one of its own attributes.
            if ($node?->tagName === 'span' && $node->attributes->length === 1) {
                while (($node = $node->parentNode) instanceof \DOMElement && !in_array($node->tagName, ['body', 'html'])) {
                    $end .= "</{$node->tagName}>";
                }
                return $end;
            }
        }
        return implode('', self::ENDS);
    }
}
