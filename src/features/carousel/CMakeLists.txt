pkg_check_modules(gumbo REQUIRED IMPORTED_TARGET GLOBAL gumbo)

headroom_feature(ON assets FAST stage pages USES PkgConfig::gumbo)
