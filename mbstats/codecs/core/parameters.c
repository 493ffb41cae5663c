#include "parameters.h"

#include "codec.h"

Parameters *new_parameters(const Codec *codec, Bytes fields, Bytes map, Bytes annex_b) {
    if (fields.size != codec->fields_size) {
        return NULL;
    }
    Parameters *parameters = malloc(sizeof(Parameters) + fields.size + map.size + annex_b.size);
    if (parameters == NULL) {
        return NULL;
    }
    uint8_t *tail = (uint8_t *)parameters->fields + fields.size;
    *parameters = (Parameters){1, map.size + annex_b.size, tail, tail + map.size, annex_b.size};
    memcpy(parameters->fields, fields.data, fields.size);
    memcpy(tail, map.data, map.size);
    memcpy(tail + map.size, annex_b.data, annex_b.size);
    if (!codec->parameters_are_safe(parameters)) {
        free(parameters);
        return NULL;
    }
    return parameters;
}

void release_parameters(Parameters *parameters) {
    if (parameters != NULL && --parameters->users == 0) {
        free(parameters);
    }
}
