/* H.264's part of core/parse.h. */
#ifndef MBSTATS_H264_PARSE_H
#define MBSTATS_H264_PARSE_H

#include "parser.h"

void h264_prepare_tables(void);
bool h264_parse_frame(Workspace *workspace, const Motion *motion, Limit limit, ParseReport *report);

#endif
