; Lists Wirefault under "Open with", and leaves each type's default, which is usually Wireshark, as it is.
!define CAPTURE_CLASS "Wirefault.Capture"

!macro customInstall
  WriteRegStr SHCTX "Software\Classes\${CAPTURE_CLASS}" "" "Packet capture"
  WriteRegStr SHCTX "Software\Classes\${CAPTURE_CLASS}\DefaultIcon" "" "$INSTDIR\${APP_EXECUTABLE_FILENAME},0"
  WriteRegStr SHCTX "Software\Classes\${CAPTURE_CLASS}\shell\open\command" "" '"$INSTDIR\${APP_EXECUTABLE_FILENAME}" "%1"'
  WriteRegStr SHCTX "Software\Classes\.pcap\OpenWithProgids" "${CAPTURE_CLASS}" ""
  WriteRegStr SHCTX "Software\Classes\.pcapng\OpenWithProgids" "${CAPTURE_CLASS}" ""
!macroend

!macro customUnInstall
  DeleteRegValue SHCTX "Software\Classes\.pcap\OpenWithProgids" "${CAPTURE_CLASS}"
  DeleteRegValue SHCTX "Software\Classes\.pcapng\OpenWithProgids" "${CAPTURE_CLASS}"
  DeleteRegKey SHCTX "Software\Classes\${CAPTURE_CLASS}"
!macroend
