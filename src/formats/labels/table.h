/* A table of names and their labels, also after it has been through a spreadsheet, pandas or R. */
#ifndef RL_FORMATS_LABELS_TABLE_H
#define RL_FORMATS_LABELS_TABLE_H

#include "formats/lines/fields.h"

typedef struct rl_label_row {
    const char *name, *label; /* the label may be empty */
    uint64_t line;
} rl_label_row;

typedef struct rl_label_sink {
    bool (*knows)(void *context, const char *name);
    /* Gets every row of data, also those whose name it does not know. */
    bool (*take)(void *context, rl_job *job, rl_label_row row);
    void *context;
} rl_label_sink;

/* Makes the file the job's subject. */
bool rl_read_label_table(rl_job *job, const char *path, const rl_label_sink *sink);

#endif
