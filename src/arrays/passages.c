#include "arrays/passages.h"

#include "index/lossless.h"
#include "io/pipeline.h"

/* In the largest chunk, each lane reads enough to make up for finding its start. Chunks are smaller
 * only where memory is short. */
#define LARGEST_CHUNK (UINT64_C(1) << 20)
#define SMALLEST_CHUNK (UINT64_C(1) << 15)

typedef struct passage_writer {
    const runlap_index *index;
    rl_passages passages;
    runlap_text_options how;
    runlap_range range; /* of the places */
    uint64_t chunk_size;
    bool forward_only; /* the odd passages are left out */
    rl_text text;
} passage_writer;

typedef RL_VECTOR(rl_excerpt) excerpt_list;

/* The piece of one passage that lies in a chunk. */
typedef struct passage_piece {
    uint64_t number;              /* of the passage */
    uint64_t place, offset, size; /* where it is, how far into the passage, and its letters */
    uint64_t after;               /* the passage's letters that come after it */
    bool ends;                    /* the chunk has the passage's end */
} passage_piece;

/* Moves `piece`, which starts with number UINT64_MAX, to the next passage in the chunk. */
static bool next_piece(const passage_writer *w, runlap_range chunk, passage_piece *piece) {
    const rl_partition *places = w->passages.places;
    piece->number =
        piece->number == UINT64_MAX ? rl_segment_of(places, chunk.from) : piece->number + 1;
    piece->number += w->forward_only && piece->number % 2;
    if (piece->number >= places->count || rl_get(places->starts, piece->number) >= chunk.to)
        return false;
    uint64_t start = rl_get(places->starts, piece->number),
             end = rl_get(places->starts, piece->number + 1);
    piece->place = rl_max(start, chunk.from);
    piece->offset = piece->place - start;
    piece->ends = end <= chunk.to;
    piece->size = rl_min(end - 1, chunk.to) - piece->place;
    piece->after = end - 1 - piece->place - piece->size;
    return true;
}

static bool is_reversed(const passage_writer *w, const passage_piece *piece) {
    return w->passages.reversed && w->passages.reversed[piece->number];
}

/* Where a piece's letters start in the text. The first piece of a reversed passage is made of its
 * last letters. */
static uint64_t text_start(const passage_writer *w, const passage_piece *piece) {
    if (!w->passages.text_starts)
        return piece->place;
    return w->passages.text_starts[piece->number] +
           (is_reversed(w, piece) ? piece->after : piece->offset);
}

static void reverse_pieces(const passage_writer *w, runlap_range chunk, uint8_t *letters) {
    for (passage_piece p = {.number = UINT64_MAX};
         w->passages.reversed && next_piece(w, chunk, &p);)
        if (is_reversed(w, &p))
            runlap_reverse_complement((char *)letters + (p.place - chunk.from), p.size);
}

static bool read_chunk(rl_job *job, const passage_writer *w, runlap_range chunk, uint8_t *letters) {
    excerpt_list list = {0};
    bool ok = true;
    for (passage_piece p = {.number = UINT64_MAX}; ok && next_piece(w, chunk, &p);) {
        const uint64_t from = text_start(w, &p);
        rl_excerpt next = {.from = from, .to = from + p.size, .out = p.place - chunk.from};
        /* Reading through a short gap between strings is cheaper than finding a new start. */
        if (list.count && !w->passages.text_starts && from - list.items[list.count - 1].to < 256)
            list.items[list.count - 1].to = next.to;
        else
            ok = RL_PUSH(job, &list, next);
    }
    ok = ok && rl_text_read(job, &w->text, list.items, list.count, letters);
    if (ok)
        rl_lossless_restore(w->index, list.items, list.count, letters);
    free(list.items);
    return ok;
}

/* A bare '>' is a header too. Strings in memory and another tool's BWT have none, even after a
 * merge with sequence files. */
static bool had_header_line(const runlap_index *index, uint64_t record) {
    const runlap_records *records = &index->records;
    if (index->text_format != RUNLAP_TEXT_FASTA || !records->headers.size)
        return false;
    const char *path = runlap_records_path(records, runlap_records_file(records, record));
    return *path && !rl_format_by_suffix(path);
}

static bool append_header(rl_job *job, const passage_writer *w, uint64_t number, rl_bytes *out) {
    const rl_passages *p = &w->passages;
    uint64_t record = number / rl_strands(w->index);
    const char *header = p->headers ? p->headers + p->header_starts[number]
                                    : runlap_records_header(&w->index->records, record);
    if (!RL_PUSH(job, out, '>'))
        return false;
    bool ok;
    if (*header || p->headers || had_header_line(w->index, record))
        ok = rl_bytes_append(job, out, header, strlen(header));
    else /* a record without a header goes by its number */
        ok = rl_append_name(job, out, "", record);
    return ok && RL_PUSH(job, out, '\n');
}

static bool append_piece(rl_job *job, const passage_writer *w, const passage_piece *p,
                         const uint8_t *letters, rl_bytes *out) {
    const bool fasta = w->how.format == RUNLAP_TEXT_FASTA;
    const uint64_t width = fasta && w->how.width ? w->how.width : UINT64_MAX;
    if ((fasta && !p->offset && !append_header(job, w, p->number, out)) ||
        !RL_RESERVE(job, out, p->size + p->size / width + 2))
        return false;
    uint64_t column = p->offset % width;
    for (uint64_t left = p->size, size; left; left -= size, letters += size) {
        size = rl_min(left, width - column);
        memcpy(out->items + out->count, letters, size);
        out->count += size;
        column = column + size < width ? column + size : 0;
        if (!column)
            out->items[out->count++] = '\n';
    }
    if (p->ends && (fasta ? column > 0 : w->how.format == RUNLAP_TEXT_LINES))
        out->items[out->count++] = '\n';
    return true;
}

static bool render_passages(void *context, rl_job *job, uint64_t number, rl_bytes *scratch,
                            rl_bytes *bytes) {
    const passage_writer *w = context;
    uint64_t from = w->range.from + number * w->chunk_size;
    runlap_range chunk = {from, rl_min(from + w->chunk_size, w->range.to)};
    passage_piece p = {.number = UINT64_MAX};
    if (!next_piece(w, chunk, &p))
        return true;
    /* The inside of one long line needs no formatting, and so no copy. */
    bool as_read = p.offset && p.size == chunk.to - chunk.from && !w->how.width;
    rl_bytes *letters = as_read ? bytes : scratch;
    if (!RL_RESERVE(job, letters, chunk.to - chunk.from) ||
        !read_chunk(job, w, chunk, letters->items))
        return false;
    reverse_pieces(w, chunk, letters->items);
    letters->count = chunk.to - chunk.from;
    for (bool more = !as_read; more; more = next_piece(w, chunk, &p))
        if (!append_piece(job, w, &p, letters->items + (p.place - chunk.from), bytes))
            return false;
    return true;
}

/* Regions come in many calls, which share a level. The whole text is read once, and keeps none. */
static bool open_text(rl_job *job, passage_writer *w, runlap_index *index, uint64_t amount,
                      uint64_t budget, rl_text_loan *loan) {
    if (!w->passages.text_starts)
        return rl_text_open(job, &w->text, &index->bwt, amount, budget);
    const bool ok = rl_text_borrow(job, &index->text_cache, &index->bwt, amount, budget, loan);
    w->text = loan->text;
    return ok;
}

bool rl_passages_write(rl_job *job, runlap_index *index, rl_passages passages,
                       const runlap_text_options *how, runlap_text_format usual,
                       runlap_output *output) {
    passage_writer w = {.index = index,
                        .passages = passages,
                        .range = {0, rl_get(passages.places->starts, passages.places->count)}};
    if (!rl_take_struct(job, &w.how, sizeof w.how, how) ||
        !rl_take_shard(job, &w.range, w.how.shard, w.how.shards))
        return false;
    if ((unsigned)w.how.format > RUNLAP_TEXT_RAW)
        return RL_BAD_CALL(job, "there is no text format %u", (unsigned)w.how.format);
    w.how.format = w.how.format ? w.how.format : usual;
    if (w.how.format != RUNLAP_TEXT_RAW && runlap_bwt_symbol(&index->bwt, '\n') >= 0)
        rl_warn(job,
                "the strings hold line feeds themselves, so only the raw format is unambiguous");
    bool headers = w.how.format == RUNLAP_TEXT_FASTA && !passages.headers;
    w.forward_only = headers && index->both_strands;
    /* A slot holds a chunk as read and as formatted. The slots get up to a quarter of the memory.
     */
    uint64_t memory = job->options.memory, copies = 3 * rl_pipeline_slots(job);
    uint64_t amount = w.range.to - w.range.from;
    w.chunk_size = rl_max(SMALLEST_CHUNK, rl_min(LARGEST_CHUNK, memory / 4 / copies));
    rl_text_loan loan = {0};
    bool ok = rl_index_need(job, index,
                            rl_own_levels(index) | rl_lossless_part(index) |
                                (headers ? RL_PART_RECORDS : 0)) &&
              open_text(job, &w, index, amount >> w.forward_only,
                        memory - rl_min(memory, copies * w.chunk_size + memory / 16), &loan);
    rl_stage(job, "writing the text");
    ok = ok &&
         rl_pipeline_write(job, rl_ceil_div(amount, w.chunk_size), render_passages, &w, output);
    if (loan.shared)
        rl_text_give_back(&loan);
    else
        rl_text_close(&w.text);
    return ok;
}

runlap_status runlap_index_invert(runlap_index *index, const runlap_text_options *how,
                                  runlap_output *output, const runlap_options *options,
                                  runlap_error *error) {
    rl_job job;
    if (rl_index_begin(&job, options, index, 0))
        (void)rl_passages_write(&job, index, (rl_passages){.places = &index->bwt.strings}, how,
                                index->text_format, output);
    return rl_finish_writing(&job, output, error);
}
