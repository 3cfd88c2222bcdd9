#pragma once

#include <mpi.h>

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>

#include "sympex/io/result_reader.hpp"

// The tables /q and /p of a result file, written by many ranks.
//
// Parallel HDF5 neither orders its writes against a kill nor recovers from a full disk. So one rank
// first makes room for the frames, as safely as a serial run does, and the ranks then write only
// values, into space that is already there.
namespace sympex {

/// Runs an action on every rank. If it throws on any, throws one and the same error on all.
using Together = std::function<void(const std::function<void()>&)>;

/// A name under which MPI can open the file at this absolute path. Throws IoError if there is none.
std::string name_for_all_ranks(const std::filesystem::path& path);

/// Whether the frames of this file are compressed, so that their room cannot be made beforehand.
bool has_compressed_frames(const std::filesystem::path& path);

/// Makes `frames` the last rows of both tables, and allocates them. For one rank alone.
void make_room_for_frames(const std::filesystem::path& path, Slice frames);

/// Each rank writes its `columns` of those frames; q and p hold them frame after frame.
void fill_frames(const std::filesystem::path& path, MPI_Comm communicator, const Together& together,
                 Slice frames, Slice columns, ConstView q, ConstView p);

}  // namespace sympex
