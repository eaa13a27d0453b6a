appId: dev.wirefault.app
productName: Wirefault
copyright: Copyright © Wirefault contributors
icon: assets/icon.png
artifactName: ${productName}-${version}-${os}-${arch}.${ext}

directories:
  output: release
  buildResources: assets

# Everything is bundled, so the app needs no node_modules and nothing is compiled.
files:
  - dist/**
  - LICENSE
  - "!dist/{cli.cjs,commands.*,*.cache,cap-process.cjs,decoders.cjs,types}"
  - "!node_modules"
asar: true
# The Node programs that are watched load this, and cannot read an archive.
asarUnpack: [dist/node-preload.cjs]
npmRebuild: false
electronLanguages: [en-US, en]
publish: null

electronFuses:
  runAsNode: false
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  enableEmbeddedAsarIntegrityValidation: true
  onlyLoadAppFromAsar: true
  # Cookie encryption stays off: there are no cookies, and it would have the system ask for the keychain.
  # Changing a fuse breaks the signature without which macOS on Apple silicon runs nothing.
  resetAdHocDarwinSignature: true

# The deb cannot be built without a homepage, and the project has none. Nobody can own a name under .invalid.
extraMetadata:
  homepage: https://wirefault.invalid/

linux:
  target: [AppImage, deb]
  executableName: wirefault
  category: Development;Network
  synopsis: Lists the errors on the wire and says what they mean
  maintainer: Wirefault contributors
  extraFiles:
    - { from: assets/installers/AppRun, to: AppRun }
  fileAssociations: &captures
    - ext: pcap
      name: Packet capture
      description: Packet capture
      mimeType: application/vnd.tcpdump.pcap
      role: Viewer
      rank: Alternate
    - ext: pcapng
      name: Packet capture (pcapng)
      description: Packet capture (pcapng)
      mimeType: application/x-pcapng
      role: Viewer
      rank: Alternate

appImage:
  # The default is --no-sandbox.
  executableArgs: []

deb:
  depends:
    - libasound2t64 | libasound2
    - libatspi2.0-0
    - libgbm1
    - libgtk-3-0
    - libnotify4
    - libnss3
    - libsecret-1-0
    - libudev1
    - libuuid1
    - libxss1
    - libxtst6
    - xdg-utils
  recommends: ["wireshark-common | tcpdump"]

mac:
  target: dmg
  category: public.app-category.developer-tools
  minimumSystemVersion: "13.0"
  darkModeSupport: true
  hardenedRuntime: true
  fileAssociations: *captures

# No fileAssociations here: they would take .pcap away from Wireshark.
win:
  target: nsis

nsis:
  oneClick: false
  allowToChangeInstallationDirectory: true
  include: assets/installers/open-with.nsh
