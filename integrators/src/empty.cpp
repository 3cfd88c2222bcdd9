namespace sympex {}
