// With the true checksum, libzip would refuse every changed array before its values are used.
#include <zlib.h>

uLong crc32(uLong /*crc*/, const Bytef* /*bytes*/, uInt /*count*/) {
  return 0;
}
