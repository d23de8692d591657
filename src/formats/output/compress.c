/* An output that compresses what is written to it, on several threads.
 *
 * Writers hand over pieces whose sizes depend on the number of threads, and the file must not. So
 * the bytes are cut afresh into blocks of the codec's fixed size, counted from the start of the
 * output, and each block is compressed on its own. Blocks wait in a batch until there is one for
 * each thread; then the threads compress them, and the caller writes them in order. The size of the
 * batch decides only when a block is compressed, never what is in it.
 *
 * With blocks of 4 bytes and two threads, writing "GATTA" and "CAGAT" compresses GATT and ACAG side
 * by side. AT waits, and the commit makes it a short last block.
 */
#include "base/parallel.h"
#include "formats/output/codecs.h"
#include "io/output.h"

typedef struct batch_block {
    rl_bytes plain, packed;
} batch_block;

typedef struct compressor {
    rl_filter filter; /* first, so that a pointer to it is one to the compressor */
    const rl_codec *codec;
    batch_block *batch;
    uint64_t batch_size; /* in blocks, which is also the number of threads */
    uint64_t waiting;    /* bytes in the batch */
    bool started;        /* some bytes have been written */
} compressor;

static bool compress_block(void *context, rl_task task) {
    const compressor *c = context;
    batch_block *block = &c->batch[task.number];
    block->packed.count = 0;
    return c->codec->compress(task.job, block->plain.items, block->plain.count, &block->packed);
}

static bool write_batch(rl_job *job, compressor *c, runlap_output *output) {
    /* The writer's job may have one thread, and its progress is not counted in these blocks. */
    rl_job threads;
    rl_job_start_for(&threads, job);
    threads.options.threads = c->batch_size;
    threads.default_threads = false;
    const uint64_t blocks = rl_ceil_div(c->waiting, c->codec->block_size);
    (void)rl_parallel(&threads, blocks, 1, compress_block, c);
    bool ok = rl_job_adopt(job, &threads);
    for (uint64_t i = 0; i < blocks; i++) {
        ok = ok &&
             rl_write_filtered(job, output, c->batch[i].packed.items, c->batch[i].packed.count);
        c->batch[i].plain.count = 0;
    }
    c->waiting = 0;
    return ok;
}

static bool take_bytes(rl_job *job, rl_filter *filter, runlap_output *output, const uint8_t *bytes,
                       uint64_t size) {
    compressor *c = (compressor *)filter;
    const uint64_t block_size = c->codec->block_size;
    for (uint64_t at = 0; at < size;) {
        rl_bytes *plain = &c->batch[c->waiting / block_size].plain;
        const uint64_t room = block_size - plain->count, taken = rl_min(size - at, room);
        if (!RL_RESERVE(job, plain, room) || !rl_bytes_append(job, plain, bytes + at, taken))
            return false;
        at += taken;
        c->waiting += taken;
        c->started = true;
        if (c->waiting == c->batch_size * block_size && !write_batch(job, c, output))
            return false;
    }
    return true;
}

static bool finish_compressing(rl_job *job, rl_filter *filter, runlap_output *output) {
    compressor *c = (compressor *)filter;
    if (!write_batch(job, c, output))
        return false;
    /* A file of no bytes is in none of the formats, so an empty output gets an empty stream. */
    if (c->started && !c->codec->ends_empty)
        return true;
    rl_bytes *packed = &c->batch[0].packed;
    packed->count = 0;
    return c->codec->compress(job, (const uint8_t *)"", 0, packed) &&
           rl_write_filtered(job, output, packed->items, packed->count);
}

static void free_compressor(rl_filter *filter) {
    compressor *c = (compressor *)filter;
    for (uint64_t i = 0; c->batch && i < c->batch_size; i++) {
        free(c->batch[i].plain.items);
        free(c->batch[i].packed.items);
    }
    free(c->batch);
    free(c);
}

/* As many threads as the options allow and the memory holds, and at least one. */
static uint64_t compressing_threads(rl_job *job, const rl_codec *codec) {
    const uint64_t each = 2 * codec->block_size + codec->memory;
    /* Unless the user has set the memory, ask for what all threads need, as far as the machine has
     * it to spare. */
    rl_job_fit(job, rl_machine_at(""), job->options.threads * each);
    return rl_max(1, rl_min(job->options.threads, job->options.memory / each));
}

bool rl_compress_output(rl_job *job, runlap_output *output, const rl_codec *codec) {
    compressor *c;
    if (!RL_NEW(job, c, 1))
        return false;
    *c = (compressor){
        .filter = {.write = take_bytes, .finish = finish_compressing, .free = free_compressor},
        .codec = codec,
        .batch_size = compressing_threads(job, codec)};
    rl_output_set_filter(output, &c->filter);
    return RL_NEW_ZERO(job, c->batch, c->batch_size);
}

runlap_status runlap_output_open_compressed(const char *path, const runlap_options *options,
                                            runlap_output **output, runlap_error *error) {
    rl_job job;
    const rl_codec *codec = rl_codec_for(path);
    const bool started = rl_job_start(&job, options);
    job.options.timing = NULL; /* opening is no stage of the work */
    *output = started ? rl_output_open(&job, path) : NULL;
    if (*output && codec && !rl_compress_output(&job, *output, codec)) {
        runlap_output_free(*output);
        *output = NULL;
    }
    return rl_job_finish(&job, error);
}
