#pragma once

#include "matrices/matrix_source.hpp"

// A format is a test and a reader, declared here and listed in formats.cpp. Readers throw
// InputError.
namespace sympex {

/// Reads by the format that is asked for, or else by the first that recognises the source.
MatrixEntries read_entries(MatrixSource& source);

bool is_npy(MatrixSource& source);
MatrixEntries read_npy(MatrixSource& source);

bool is_npz(MatrixSource& source);
MatrixEntries read_npz(MatrixSource& source);

/// Of version 5, 6 or 7. Version 7.3 is HDF5.
bool is_mat_file(MatrixSource& source);
MatrixEntries read_mat_file(MatrixSource& source);

bool is_matrix_market(MatrixSource& source);
MatrixEntries read_matrix_market(MatrixSource& source);

bool is_harwell_boeing(MatrixSource& source);
MatrixEntries read_harwell_boeing(MatrixSource& source);

bool is_octave_text(MatrixSource& source);
MatrixEntries read_octave_text(MatrixSource& source);

bool is_abaqus(MatrixSource& source);
MatrixEntries read_abaqus(MatrixSource& source);

bool is_calculix(MatrixSource& source);
MatrixEntries read_calculix(MatrixSource& source);

MatrixEntries read_triplets(MatrixSource& source);
MatrixEntries read_pairs(MatrixSource& source);
MatrixEntries read_table(MatrixSource& source);
MatrixEntries read_decimal_commas(MatrixSource& source);

/// Lines of numbers, as whichever of the above the needs leave.
MatrixEntries read_by_shape(MatrixSource& source);

// The rooms hdf5 and results define these.
MatrixEntries read_dataset(MatrixSource& source);
bool is_result_frame(MatrixSource& source);
MatrixEntries read_result_frame(MatrixSource& source);

}  // namespace sympex
