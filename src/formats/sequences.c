#include "formats/sequences.h"

bool rl_sequences_start(rl_job *job, rl_sequences *reader, rl_input *input, rl_folder *folder) {
    *reader = (rl_sequences){.folder = folder};
    return rl_lines_start(job, &reader->lines, input);
}

bool rl_sequences_peek(rl_job *job, rl_sequences *reader, int *first) {
    while (rl_lines_peek(job, &reader->lines, true, first))
        if (*first != ';' || !rl_lines_rest(job, &reader->lines, NULL, 0))
            break;
    return rl_job_ok(job);
}

bool rl_sequences_next(rl_job *job, rl_sequences *reader, rl_bytes *headers) {
    rl_input *input = reader->lines.input;
    int first;
    if (!rl_sequences_peek(job, reader, &first))
        return false;
    if (first == RL_END_OF_TEXT)
        return true;
    if (first != '>' && first != '@' && reader->header_line)
        return RL_BAD_INPUT(job, input, "a FASTQ record should start here, with '@'");
    if (first != '>' && first != '@')
        return RL_BAD_INPUT(job, input,
                            "there is text before the first header ('>' or '@'); to index a "
                            "file's bytes as they are, use --raw");
    uint64_t from = headers->count;
    reader->lines.at++;
    reader->header_line = input->line;
    if (!rl_lines_rest(job, &reader->lines, headers, RUNLAP_MAX_HEADER))
        return false;
    rl_trim(headers, from);
    if (memchr(headers->items + from, 0, headers->count++ - from))
        return RL_BAD_INPUT(job, input, "the header has a zero byte; is the file damaged?");
    reader->in_record = true;
    reader->fastq = first == '@';
    reader->length = reader->line_count = 0;
    return true;
}

static bool fold_piece(rl_job *job, rl_sequences *reader, rl_bytes *letters) {
    const uint8_t *bytes;
    uint64_t size;
    int bad;
    if (!rl_lines_piece(job, &reader->lines, &bytes, &size) ||
        !rl_fold(job, reader->folder, bytes, size, letters, &bad))
        return false;
    if (bad < 0)
        return true;
    char cause[200];
    rl_explain_byte(bad, cause, sizeof cause);
    return RL_BAD_INPUT(
        job, reader->lines.input, "%s",
        reader->fastq && bad == '@' ? "the FASTQ record before this one is cut short" : cause);
}

static bool cut_record(rl_job *job, rl_sequences *reader, const char *lacks) {
    reader->lines.input->line = reader->header_line;
    return RL_BAD_INPUT(job, reader->lines.input, "this FASTQ record is cut short: it has no %s",
                        lacks);
}

/* A quality line may start with '@', so it is known only by its length. It is wrapped no more than
 * the sequence was. */
static bool skip_quality(rl_job *job, rl_sequences *reader) {
    uint64_t count = 0, size, line = 0;
    const uint8_t *bytes;
    int first;
    if (!rl_lines_rest(job, &reader->lines, NULL, 0))
        return false;
    for (uint64_t lines = 0; count < reader->length && lines < reader->line_count; lines++) {
        if (!rl_lines_peek(job, &reader->lines, true, &first))
            return false;
        if (first == RL_END_OF_TEXT && !count)
            return cut_record(job, reader, "quality line");
        line = reader->lines.input->line;
        do {
            if (!rl_lines_piece(job, &reader->lines, &bytes, &size))
                return false;
            for (uint64_t i = 0; i < size; i++)
                count += bytes[i] > ' ' && bytes[i] < 0x7f;
        } while (!reader->lines.line_ended);
    }
    if (count == reader->length)
        return true;
    reader->lines.input->line = line;
    return RL_BAD_INPUT(job, reader->lines.input,
                        "the quality line has %" PRIu64 " characters and the sequence has %" PRIu64,
                        count, reader->length);
}

static bool refuse_protein(rl_job *job, rl_sequences *reader) {
    if (!rl_folder_protein(reader->folder))
        return true;
    reader->lines.input->line = reader->header_line;
    return RL_BAD_INPUT(job, reader->lines.input, RL_PROTEIN_MESSAGE);
}

bool rl_sequences_piece(rl_job *job, rl_sequences *reader, rl_bytes *folded,
                        const uint8_t **letters, uint64_t *size) {
    const rl_stretch *stretch;
    int first = 0;
    *size = 0;
    if (!reader->mid_line && !rl_sequences_peek(job, reader, &first))
        return false;
    if (reader->fastq && (first == RL_END_OF_TEXT || first == '@' || first == '>'))
        return cut_record(job, reader, "'+' line");
    if (first == (reader->fastq ? '+' : '>') || first == RL_END_OF_TEXT) {
        reader->in_record = false;
        return refuse_protein(job, reader) && (!reader->fastq || skip_quality(job, reader));
    }
    if (first == '@')
        return RL_BAD_INPUT(job, reader->lines.input,
                            "a FASTQ record starts inside a FASTA one; were two files joined?");
    reader->line_count += !reader->mid_line;
    if (!rl_lines_stretch(job, &reader->lines, &stretch))
        return false;
    if (stretch) {
        rl_folder_count(reader->folder, stretch);
        reader->line_count += stretch->feeds - reader->lines.line_ended;
        *letters = stretch->letters;
        *size = stretch->size;
    } else {
        const uint64_t had = folded->count;
        if (!fold_piece(job, reader, folded))
            return false;
        *letters = folded->items + had;
        *size = folded->count - had;
    }
    reader->length += *size;
    reader->mid_line = !reader->lines.line_ended;
    return true;
}
