/* All of runlap. */
#ifndef RUNLAP_RUNLAP_H
#define RUNLAP_RUNLAP_H

#include <runlap/align.h>
#include <runlap/bwt.h>
#include <runlap/classify.h>
#include <runlap/index.h>
#include <runlap/kmers.h>
#include <runlap/lift.h>
#include <runlap/mems.h>
#include <runlap/merge.h>
#include <runlap/move.h>
#include <runlap/mums.h>
#include <runlap/search.h>
#include <runlap/stages.h>
#include <runlap/synteny.h>

#endif
