/* Problem. What a line of FASTA or FASTQ means depends on all the lines before it.
 *
 * Idea. If a file starts as FASTA, the reader refuses any FASTQ record in it, so every line that
 * starts with '>' is a header. In FASTQ, a quality line may start with '@' too. But if two records
 * of four lines follow, each with a quality as long as its sequence, that is no chance.
 *
 * Invariant. A wrong guess cannot be misread. The part before it would end inside a quality, and be
 * refused. The same holds for bytes that only look like a BGZF member.
 *
 * Example. In "CG\n+\n@I\n@b\nAC\n+\nII\n@c\nT\n+\nI\n" the line "@I" is passed over, as the next
 * one cannot be a sequence. The start is at "@b".
 *
 * A search reads text from a byte or a member on, and counts its *position* in bytes of text from
 * there. In BGZF, the members' stated sizes then turn that into a place. */
#include "formats/sequences/record_starts.h"

#include "formats/input/decoders.h"
#include "formats/sequences/sequences.h"
#include "io/descriptors.h"

#include <fcntl.h>
#include <unistd.h>

#define NOT_FOUND UINT64_MAX
/* The lines of two records. */
#define FASTQ_LINES 8
/* In four-line FASTQ, a search ends within 12 lines. It gives up after this many. */
#define MOST_FASTQ_LINES (4 * FASTQ_LINES)

/* The first '>' after a line's end. It gives up once the file has been read past `to`. */
static uint64_t find_fasta_start(rl_job *job, rl_input *input, uint64_t to) {
    uint64_t position = 0;
    for (uint8_t before = 0; rl_input_fill(job, input, 1) && rl_input_ready(input);) {
        for (const uint8_t *at = input->at; (at = memchr(at, '>', (size_t)(input->end - at)));
             at++) {
            const uint8_t previous = at > input->at ? at[-1] : before;
            if (previous == '\n' || previous == '\r')
                return position + (uint64_t)(at - input->at);
        }
        /* A decoder takes a buffer of bytes from the file before it has used them. */
        if (input->consumed > to + (input->decoder ? RL_INPUT_BUFFER : 0))
            break;
        position += rl_input_ready(input);
        before = input->end[-1];
        input->at = input->end;
    }
    return NOT_FOUND;
}

typedef struct line_outline {
    uint64_t position, size; /* with its line feed */
    uint8_t first;
} line_outline;

/* Passes over a line. False if no line feed ends it. */
static bool outline_line(rl_job *job, rl_input *input, line_outline *line) {
    while (rl_input_fill(job, input, 1) && rl_input_ready(input)) {
        uint8_t *feed = memchr(input->at, '\n', rl_input_ready(input));
        uint8_t *end = feed ? feed + 1 : input->end;
        line->first = line->size ? line->first : *input->at;
        line->size += (uint64_t)(end - input->at);
        input->at = end;
        if (feed)
            return true;
    }
    return false;
}

static bool are_fastq_records(const line_outline *lines) {
    for (const line_outline *end = lines + FASTQ_LINES; lines < end; lines += 4)
        if (lines[0].first != '@' || lines[1].first == '@' || lines[1].first == '+' ||
            lines[2].first != '+' || lines[3].size != lines[1].size)
            return false;
    return true;
}

/* The first line may be the end of one, so it never counts as a start. */
static uint64_t find_fastq_start(rl_job *job, rl_input *input) {
    line_outline lines[MOST_FASTQ_LINES];
    uint64_t position = 0;
    for (uint64_t i = 0; i < MOST_FASTQ_LINES; position += lines[i++].size) {
        lines[i] = (line_outline){.position = position};
        if (!outline_line(job, input, &lines[i]))
            break;
        if (i >= FASTQ_LINES && are_fastq_records(&lines[i + 1 - FASTQ_LINES]))
            return lines[i + 1 - FASTQ_LINES].position;
    }
    return NOT_FOUND;
}

/* ---- BGZF ---- */

typedef struct member {
    uint64_t size, text; /* both 0 if there is no member */
} member;

static member member_at(int descriptor, uint64_t offset) {
    uint8_t header[RL_BGZF_HEADER], stated[4];
    if (pread(descriptor, header, sizeof header, (off_t)offset) != sizeof header)
        return (member){0};
    const uint64_t size = rl_bgzf_size(header, header + sizeof header);
    if (size <= sizeof header || pread(descriptor, stated, sizeof stated,
                                       (off_t)(offset + size - sizeof stated)) != sizeof stated)
        return (member){0};
    return (member){.size = size, .text = rl_number_at(stated, sizeof stated)};
}

/* The offset of the first member from `from` on that another one follows, or NOT_FOUND. */
static uint64_t next_member(int descriptor, uint64_t from) {
    uint8_t bytes[4096];
    const uint64_t step = sizeof bytes - RL_BGZF_HEADER;
    for (uint64_t offset = from; offset <= from + RL_BGZF_MEMBER; offset += step) {
        const ssize_t got = pread(descriptor, bytes, sizeof bytes, (off_t)offset);
        for (ssize_t i = 0; i < got; i++) {
            const uint64_t size = rl_bgzf_size(bytes + i, bytes + got);
            if (size && member_at(descriptor, offset + (uint64_t)i + size).size)
                return offset + (uint64_t)i;
        }
    }
    return NOT_FOUND;
}

/* Moves a place on to the member that holds its text. Its offset is 0 if that is not BGZF. */
static rl_place place_in_member(int descriptor, rl_place place) {
    for (member m; (m = member_at(descriptor, place.offset)).size;) {
        if (place.skip < m.text)
            return place;
        place = (rl_place){.offset = place.offset + m.size, .skip = place.skip - m.text};
    }
    return (rl_place){0};
}

/* ---- Searching ---- */

/* Damage that a search meets is left to the job that reads there, which knows its line. So the
 * search has a job of its own, and finds nothing if that fails. */
static uint64_t search_from(const char *path, rl_file_part way, uint64_t offset, uint64_t to) {
    rl_job job;
    rl_job_start_plain(&job);
    way.from = (rl_place){.offset = offset};
    rl_input *input = rl_input_open_part(&job, path, true, &way);
    uint64_t position = NOT_FOUND;
    if (input)
        position = way.fastq ? find_fastq_start(&job, input) : find_fasta_start(&job, input, to);
    rl_input_close(input);
    return position;
}

static bool search_members(rl_job *job, const char *path, rl_file_part way, uint64_t from,
                           uint64_t to, rl_place *found) {
    const int descriptor = rl_open_descriptor(path, O_RDONLY, 0);
    if (descriptor < 0)
        return RL_FAIL_ERRNO(job, path, "read");
    const uint64_t offset = next_member(descriptor, from);
    const uint64_t position = offset < to ? search_from(path, way, offset, to) : NOT_FOUND;
    if (position != NOT_FOUND)
        *found = place_in_member(descriptor, (rl_place){.offset = offset, .skip = position});
    (void)close(descriptor);
    return true;
}

bool rl_find_record_start(rl_job *job, const char *path, rl_file_part way, uint64_t from,
                          uint64_t to, rl_place *found) {
    *found = (rl_place){0};
    from = rl_max(from, 1);
    if (way.access == RL_SEEK_MEMBER) {
        (void)search_members(job, path, way, from, to, found);
    } else {
        const uint64_t position = search_from(path, way, from - 1, to);
        found->offset = position == NOT_FOUND ? 0 : from - 1 + position;
    }
    if (found->offset >= to)
        *found = (rl_place){0};
    return rl_job_ok(job);
}

bool rl_choose_access(rl_job *job, rl_input *input, rl_file_part *way) {
    rl_sequences reader;
    int first;
    if (!rl_sequences_start(job, &reader, input, NULL) || !rl_sequences_peek(job, &reader, &first))
        return false;
    if (reader.lines.encoding != RL_EIGHT_BIT || input->filter.read ||
        (input->decoder && !input->decoder->bgzip))
        return true;
    const rl_file_part seeking = {.access = input->decoder ? RL_SEEK_MEMBER : RL_SEEK_BYTE,
                                  .fastq = first == '@'};
    if (first == '>' || (first == '@' && search_from(input->name, seeking, 0, 0) != NOT_FOUND))
        *way = seeking;
    return true;
}
