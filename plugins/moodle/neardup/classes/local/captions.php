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
 * Tells neardup what the current user may know of the documents in a report, which it stores under numbers alone.
 *
 * @package    plagiarism_neardup
 * @copyright  2026 The neardup maintainers
 * @license    https://www.gnu.org/copyleft/gpl.html GNU GPL v3 or later
 */
class captions {
    /** @var int neardup takes no more. The weakest matches beyond them stay nameless. */
    private const MOST = 500;

    /** @var array Activities or nulls, by collection. */
    private array $activities = [];

    /**
     * Constructor.
     *
     * @param activity $home The activity from which the report is opened.
     */
    private function __construct(
        /** @var activity The activity from which the report is opened. */
        private activity $home,
    ) {
    }

    /**
     * Have a link to a report made for the current user.
     *
     * @param activity $activity The activity.
     * @param \stdClass $document A row of plagiarism_neardup_doc.
     * @param string $view Either teacher or student.
     * @return string
     * @throws request_failed
     */
    public static function report_url(activity $activity, \stdClass $document, string $view): string {
        global $USER;

        $client = site::client(interactive: true);
        $original = copies::original($document);
        $own = ['collection' => activity::find($original->cmid)->collection(), 'id' => $original->name];
        $captions = [$own + self::named($activity, $document, $view === 'teacher')];
        $matches = $view === 'teacher' ? $client->document($own['collection'], $own['id'])['matches'] : [];
        $maker = new self($activity);
        foreach (array_slice($matches, 0, self::MOST - 1) as $match) {
            $side = [$match['a_collection'], $match['a']] === array_values($own) ? 'b' : 'a';
            if ($match[$side] !== null) {
                $other = ['collection' => $match["{$side}_collection"], 'id' => $match[$side]];
                $captions[] = $other + $maker->of_source(...$other);
            }
        }
        return $client->report_url($own['collection'], $own['id'], $view, names::author(site::name(), $USER->id), $captions);
    }

    /**
     * The caption of a document that the work matches.
     *
     * @param string $collection Its collection.
     * @param string $id Its id.
     * @return array
     */
    private function of_source(string $collection, string $id): array {
        $whole = (bool) get_config('plagiarism_neardup', 'wholesources');
        if (!str_starts_with($collection, 'moodle:')) {
            // The administrator has added it to the key, so it keeps the name that it has in neardup.
            return ['whole' => $whole];
        }
        $activity = $this->activities[$collection] ??= activity::find_by_collection($collection);
        foreach ($activity ? $this->places($activity, $id) : [] as [$place, $owner]) {
            if (access::can_reach($place, $owner)) {
                return self::named($place, $owner, true);
            }
        }
        $identifier = $activity?->settings->course == $this->home->settings->course ? 'caption:unseen' : 'caption:elsewhere';
        return ['name' => get_string($identifier, 'plagiarism_neardup'), 'whole' => $whole];
    }

    /**
     * Where Moodle has a document: where it was handed in, and in any course that was restored with it.
     *
     * @param activity $activity The activity of its collection.
     * @param string $id Its id.
     * @return array Pairs of an activity and an owner, with those of the report's own activity first.
     */
    private function places(activity $activity, string $id): array {
        global $DB;

        if (!$document = $DB->get_record('plagiarism_neardup_doc', ['cmid' => $activity->settings->cmid, 'name' => $id])) {
            // A pull has stored it.
            $owners = array_filter($activity->attempts(['latest' => 1]), fn($owner) => $activity->document_name($owner) === $id);
            return array_map(fn($owner) => [$activity, $owner], $owners);
        }
        $places = [[$activity, $document]];
        foreach ($DB->get_records('plagiarism_neardup_doc', ['copyof' => $document->id], 'id') as $copy) {
            $place = [activity::find($copy->cmid), $copy];
            $places = $copy->cmid == $this->home->settings->cmid ? [$place, ...$places] : [...$places, $place];
        }
        return $places;
    }

    /**
     * The caption of work that the user may see in Moodle.
     *
     * @param activity $activity Where it is.
     * @param \stdClass $owner Whose work.
     * @param bool $isgrader Whether it is for a grader, not an author.
     * @return array
     */
    private static function named(activity $activity, \stdClass $owner, bool $isgrader): array {
        $cm = $activity->cm();
        $plain = fn($text) => html_entity_decode(format_string($text, true, ['context' => $cm->context]), ENT_QUOTES | ENT_HTML5);
        return [
            'name' => $activity->owner_name($owner),
            'detail' => $plain($cm->name) . ' (' . $plain($cm->get_course()->shortname) . ')',
            'url' => ($isgrader ? $activity->url($owner) : $cm->url)->out(false),
            'whole' => true,
            'anonymous' => $activity->hides_authors(),
        ];
    }
}
