name: tristim
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: graphics
maintainer: The tristim project
license: MIT
description: |
  Calibrate displays and characterise cameras, unattended
  tristim drives colorimeters, spectroradiometers and cameras, keeps every
  reading, writes ICC profiles and 3D LUTs, and keeps lab machines calibrated
  on a schedule.
suggests: [argyll, colord, gphoto2, libraw-bin]
scripts:
  postinstall: packaging/postinst
contents:
  - { src: dist/stage/tristim, dst: /usr/bin/tristim }
  - { src: dist/stage/man/*, dst: /usr/share/man/man1/ }
  - { src: dist/stage/bash, dst: /usr/share/bash-completion/completions/tristim }
  - { src: dist/stage/zsh, dst: /usr/share/zsh/vendor-completions/_tristim }
  - { src: dist/stage/fish, dst: /usr/share/fish/vendor_completions.d/tristim.fish }
  - { src: packaging/70-tristim.rules, dst: /lib/udev/rules.d/70-tristim.rules }
  - { src: packaging/tristim.service, dst: /usr/lib/systemd/user/tristim.service }
  - { src: packaging/tristim.toml, dst: /usr/share/doc/tristim/packaging/tristim.toml }
  - { src: packaging/alerts.yml, dst: /usr/share/doc/tristim/packaging/alerts.yml }
  - { src: packaging/nats-server.conf, dst: /usr/share/doc/tristim/packaging/nats-server.conf }
  - { src: README.md, dst: /usr/share/doc/tristim/README.md }
  - { src: docs/*, dst: /usr/share/doc/tristim/docs/ }
  - { src: LICENSE, dst: /usr/share/doc/tristim/copyright }
