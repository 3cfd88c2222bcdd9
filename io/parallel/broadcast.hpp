#pragma once

#include <mpi.h>

#include <string>

namespace sympex {

/// The text that the rank `from` gives, on all ranks.
inline std::string broadcast(std::string text, int from, MPI_Comm communicator) {
  auto length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, from, communicator);
  text.resize(static_cast<std::size_t>(length));
  MPI_Bcast(text.data(), length, MPI_CHAR, from, communicator);
  return text;
}

}  // namespace sympex
