/* MUMs as lines of text. Take one of 31 letters that the second of three genomes lacks, and that
 * lies in the third at position 10 of its second record, after a record of 5,200 letters.
 *
 *     Mumemto's line      31  100,,5210  +,,-
 *
 *     BED                 chrA     100  131  mum_0_100_31  2  +
 *                         plasmid  10   41   mum_0_100_31  2  -
 *
 * Mumemto's offsets count through a genome's records as if they were joined. BED names a MUM by its
 * first genome, its offset there and its length. A running number would differ in shards. */
#include "mums/find/mums.h"

#include "arrays/lengths.h"
#include "io/decimal.h"

/* "\tmum", four numbers with a separator each, and a tab. */
#define BED_LABEL_ROOM (4 + 4 * (RL_DECIMAL_ROOM + 1) + 1)
/* The format's limit, which bedToBigBed enforces. */
#define BED_HIGHEST_SCORE 1000

RL_INLINE uint64_t offset_in_genome(const rl_mum_request *request, const runlap_mum_place *place) {
    return rl_get(request->groups->offsets, place->record) + place->from;
}

/* Entry g of a list comes after g commas. Writes those that lie between two genomes' entries. */
RL_INLINE uint8_t *put_commas(uint8_t *at, uint64_t count) {
    if (count == 1) /* nearly always, and much cheaper than a call */
        *at = ',';
    else
        memset(at, ',', count);
    return at + count;
}

static bool append_mumemto_line(rl_job *job, const rl_mum_request *request, const runlap_mum *mum,
                                const runlap_mum_place *places, rl_bytes *bytes) {
    const uint64_t count = mum->genomes, last_genome = request->genomes - 1;
    if (!RL_RESERVE(job, bytes, (count + 1) * (RL_DECIMAL_ROOM + 1) + 2 * request->genomes + 1))
        return false;
    uint8_t *at = rl_decimal(bytes->items + bytes->count, mum->length);
    *at++ = '\t';
    uint64_t genome = 0;
    for (uint64_t i = 0; i < count; i++) {
        at = put_commas(at, places[i].genome - genome);
        at = rl_decimal(at, offset_in_genome(request, &places[i]));
        genome = places[i].genome;
    }
    at = put_commas(at, last_genome - genome);
    *at++ = '\t';
    /* Place i has a comma for each genome before its own, and i strands, to its left. */
    memset(at, ',', last_genome + count);
    for (uint64_t i = 0; i < count; i++)
        at[places[i].genome + i] = places[i].reverse ? '-' : '+';
    at += last_genome + count;
    *at++ = '\n';
    bytes->count = (uint64_t)(at - bytes->items);
    return true;
}

RL_INLINE uint8_t *put_field(uint8_t *at, uint8_t separator, uint64_t value) {
    *at = separator;
    return rl_decimal(at + 1, value);
}

/* Writes the name and the score, which all lines of a MUM share, with the tabs around them. */
static uint64_t make_bed_label(const rl_mum_request *request, const runlap_mum *mum,
                               const runlap_mum_place *first, uint8_t *label) {
    static const uint8_t start[] = {'\t', 'm', 'u', 'm'};
    memcpy(label, start, sizeof start);
    uint8_t *at = put_field(label + sizeof start, '_', first->genome);
    at = put_field(at, '_', offset_in_genome(request, first));
    at = put_field(at, '_', mum->length);
    at = put_field(at, '\t', rl_min(mum->genomes, BED_HIGHEST_SCORE));
    *at++ = '\t';
    return (uint64_t)(at - label);
}

static bool append_bed_lines(rl_job *job, const rl_mum_request *request, const runlap_mum *mum,
                             const runlap_mum_place *places, rl_bytes *bytes) {
    uint8_t label[BED_LABEL_ROOM] = {0};
    const uint64_t label_size = make_bed_label(request, mum, places, label);
    for (const runlap_mum_place *place = places; place < places + mum->genomes; place++) {
        if (!rl_append_record_name(job, bytes, &request->index->records, place->record))
            return false;
        if (!RL_RESERVE(job, bytes, 2 * (RL_DECIMAL_ROOM + 1) + BED_LABEL_ROOM + 2))
            return false;
        uint8_t *at = put_field(bytes->items + bytes->count, '\t', place->from);
        at = put_field(at, '\t', place->from + mum->length);
        memcpy(at, label, sizeof label); /* a fixed size needs no call */
        at += label_size;
        *at++ = place->reverse ? '-' : '+';
        *at++ = '\n';
        bytes->count = (uint64_t)(at - bytes->items);
    }
    return true;
}

/* An rl_mum_formatter, whose context is the request. */
static bool format_batch(void *context, rl_job *job, const rl_mum_batch *batch, rl_bytes *bytes) {
    const rl_mum_request *request = context;
    const runlap_mum_place *places = batch->places;
    bool ok = true;
    for (const runlap_mum *mum = batch->mums; ok && mum < batch->mums + batch->count; mum++) {
        if (request->given.format == RUNLAP_MUMS_BED)
            ok = append_bed_lines(job, request, mum, places, bytes);
        else
            ok = append_mumemto_line(job, request, mum, places, bytes);
        places += mum->genomes;
    }
    return ok;
}

/* Starts the job, and checks the request with its format. */
static bool begin_text(rl_job *job, rl_mum_request *request, runlap_index *index,
                       const runlap_mum_options *which, const runlap_options *options) {
    if (!rl_index_begin(job, options, index, 0) || !rl_mums_request(job, request, index, which))
        return false;
    const runlap_mum_format format = request->given.format;
    return format == RUNLAP_MUMS_MUMEMTO || format == RUNLAP_MUMS_BED ||
           RL_FAIL(job, RUNLAP_ERROR_ARGUMENT, "there is no MUM format %d", (int)format);
}

runlap_status runlap_index_tee_mums(runlap_index *index, const runlap_mum_options *which,
                                    runlap_output *output, runlap_mum_receiver *found, void *user,
                                    const runlap_options *options, runlap_error *error) {
    rl_job job;
    rl_mum_request request;
    if (begin_text(&job, &request, index, which, options)) {
        request.found = found;
        request.user = user;
        (void)rl_mums_write(&job, &request, format_batch, &request, output);
    }
    return rl_finish_writing(&job, output, error);
}

runlap_status runlap_index_write_mums(runlap_index *index, const runlap_mum_options *which,
                                      runlap_output *output, const runlap_options *options,
                                      runlap_error *error) {
    return runlap_index_tee_mums(index, which, output, NULL, NULL, options, error);
}

runlap_status runlap_index_write_genome_lengths(runlap_index *index,
                                                const runlap_mum_options *which,
                                                runlap_output *output,
                                                const runlap_options *options,
                                                runlap_error *error) {
    rl_job job;
    rl_mum_request request;
    if (rl_index_begin(&job, options, index, 0) && rl_mums_request(&job, &request, index, which))
        (void)rl_write_lengths(&job, index, request.by, output);
    return rl_finish_writing(&job, output, error);
}
