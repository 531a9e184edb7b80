package wayland

// message is a request or an event of a protocol. Its signature has a letter for each argument: u for anything that
// is one word, s for a string, a for an array and h for a file descriptor.
type message struct {
	// name is the interface's and the message's, as in the protocol's XML.
	name      string
	opcode    uint16
	signature string
}

// Every request and event that is used, for the test that checks them against the protocols' XML.
var allRequests, allEvents []message

func newRequest(name string, opcode uint16, signature string) message {
	allRequests = append(allRequests, message{name, opcode, signature})
	return message{name, opcode, signature}
}

func newEvent(name string, opcode uint16, signature string) message {
	allEvents = append(allEvents, message{name, opcode, signature})
	return message{name, opcode, signature}
}

// The core protocol.
var (
	displaySync          = newRequest("wl_display.sync", 0, "u")
	displayGetRegistry   = newRequest("wl_display.get_registry", 1, "u")
	displayError         = newEvent("wl_display.error", 0, "uus")
	displayDeleteID      = newEvent("wl_display.delete_id", 1, "u")
	registryBind         = newRequest("wl_registry.bind", 0, "usuu")
	registryGlobal       = newEvent("wl_registry.global", 0, "usu")
	registryGlobalRemove = newEvent("wl_registry.global_remove", 1, "u")
	callbackDone         = newEvent("wl_callback.done", 0, "u")
	createSurface        = newRequest("wl_compositor.create_surface", 0, "u")
	shmCreatePool        = newRequest("wl_shm.create_pool", 0, "uhu")
	shmFormat            = newEvent("wl_shm.format", 0, "u")
	poolCreateBuffer     = newRequest("wl_shm_pool.create_buffer", 0, "uuuuuu")
	poolDestroy          = newRequest("wl_shm_pool.destroy", 1, "")
	bufferDestroy        = newRequest("wl_buffer.destroy", 0, "")
	surfaceAttach        = newRequest("wl_surface.attach", 1, "uuu")
	surfaceDamage        = newRequest("wl_surface.damage", 2, "uuuu")
	surfaceFrame         = newRequest("wl_surface.frame", 3, "u")
	surfaceCommit        = newRequest("wl_surface.commit", 6, "")
	outputGeometry       = newEvent("wl_output.geometry", 0, "uuuuussu")
	outputName           = newEvent("wl_output.name", 4, "s")
	seatGetPointer       = newRequest("wl_seat.get_pointer", 0, "u")
	seatGetKeyboard      = newRequest("wl_seat.get_keyboard", 1, "u")
	seatCapabilities     = newEvent("wl_seat.capabilities", 0, "u")
	pointerSetCursor     = newRequest("wl_pointer.set_cursor", 0, "uuuu")
	pointerEnter         = newEvent("wl_pointer.enter", 0, "uuuu")
	pointerMotion        = newEvent("wl_pointer.motion", 2, "uuu")
	pointerButton        = newEvent("wl_pointer.button", 3, "uuuu")
	keyboardKey          = newEvent("wl_keyboard.key", 3, "uuuu")
)

// The two ways to cover an output.
var (
	shellGetSurface       = newRequest("xdg_wm_base.get_xdg_surface", 2, "uu")
	shellPong             = newRequest("xdg_wm_base.pong", 3, "u")
	shellPing             = newEvent("xdg_wm_base.ping", 0, "u")
	windowGetToplevel     = newRequest("xdg_surface.get_toplevel", 1, "u")
	windowAckConfigure    = newRequest("xdg_surface.ack_configure", 4, "u")
	windowConfigure       = newEvent("xdg_surface.configure", 0, "u")
	toplevelSetTitle      = newRequest("xdg_toplevel.set_title", 2, "s")
	toplevelSetAppID      = newRequest("xdg_toplevel.set_app_id", 3, "s")
	toplevelSetFullscreen = newRequest("xdg_toplevel.set_fullscreen", 11, "u")
	toplevelConfigure     = newEvent("xdg_toplevel.configure", 0, "uua")
	toplevelClose         = newEvent("xdg_toplevel.close", 1, "")

	layerShellGetSurface  = newRequest("zwlr_layer_shell_v1.get_layer_surface", 0, "uuuus")
	layerSetAnchor        = newRequest("zwlr_layer_surface_v1.set_anchor", 1, "u")
	layerSetExclusiveZone = newRequest("zwlr_layer_surface_v1.set_exclusive_zone", 2, "u")
	layerSetKeyboard      = newRequest("zwlr_layer_surface_v1.set_keyboard_interactivity", 4, "u")
	layerAckConfigure     = newRequest("zwlr_layer_surface_v1.ack_configure", 6, "u")
	layerConfigure        = newEvent("zwlr_layer_surface_v1.configure", 0, "uuu")
	layerClosed           = newEvent("zwlr_layer_surface_v1.closed", 1, "")
)

// Idleness and power.
var (
	createIdleInhibitor = newRequest("zwp_idle_inhibit_manager_v1.create_inhibitor", 1, "uu")
	getIdleNotification = newRequest("ext_idle_notifier_v1.get_idle_notification", 1, "uuu")
	getInputIdle        = newRequest("ext_idle_notifier_v1.get_input_idle_notification", 2, "uuu")
	notificationIdled   = newEvent("ext_idle_notification_v1.idled", 0, "")
	notificationResumed = newEvent("ext_idle_notification_v1.resumed", 1, "")
	getOutputPower      = newRequest("zwlr_output_power_manager_v1.get_output_power", 0, "uu")
	powerSetMode        = newRequest("zwlr_output_power_v1.set_mode", 0, "u")
	powerDestroy        = newRequest("zwlr_output_power_v1.destroy", 1, "")
)

// Colour.
var (
	getGammaControl = newRequest("zwlr_gamma_control_manager_v1.get_gamma_control", 0, "uu")
	gammaSet        = newRequest("zwlr_gamma_control_v1.set_gamma", 0, "h")
	gammaSize       = newEvent("zwlr_gamma_control_v1.gamma_size", 0, "u")
	gammaFailed     = newEvent("zwlr_gamma_control_v1.failed", 1, "")

	colourGetOutput           = newRequest("wp_color_manager_v1.get_output", 1, "uu")
	colourGetSurface          = newRequest("wp_color_manager_v1.get_surface", 2, "uu")
	colourOutputDescription   = newRequest("wp_color_management_output_v1.get_image_description", 1, "u")
	colourOutputChanged       = newEvent("wp_color_management_output_v1.image_description_changed", 0, "")
	colourSurfaceDestroy      = newRequest("wp_color_management_surface_v1.destroy", 0, "")
	colourSurfaceSet          = newRequest("wp_color_management_surface_v1.set_image_description", 1, "uu")
	descriptionDestroy        = newRequest("wp_image_description_v1.destroy", 0, "")
	descriptionGetInformation = newRequest("wp_image_description_v1.get_information", 1, "u")
	descriptionFailed         = newEvent("wp_image_description_v1.failed", 0, "us")
	descriptionReady          = newEvent("wp_image_description_v1.ready", 1, "u")
	informationDone           = newEvent("wp_image_description_info_v1.done", 0, "")
	informationTransfer       = newEvent("wp_image_description_info_v1.tf_named", 5, "u")
)

// The globals that decide how an output is reached.
const (
	GammaControl  = "zwlr_gamma_control_manager_v1"
	ColourManager = "wp_color_manager_v1"
	layerShell    = "zwlr_layer_shell_v1"
	idleInhibit   = "zwp_idle_inhibit_manager_v1"
	idleNotifier  = "ext_idle_notifier_v1"
	outputPower   = "zwlr_output_power_manager_v1"
)

// Values of the protocols' enumerations.
const (
	formatXRGB8888    word = 1
	formatXRGB2101010 word = 0x30335258
	formatXBGR2101010 word = 0x30334258
	seatPointer       word = 1
	seatKeyboard      word = 2
	keyPressed        word = 1
	layerOverlay      word = 3
	keyboardExclusive word = 1
	powerOn           word = 1
	intentPerceptual  word = 0
	transferPQ        word = 11
	transferHLG       word = 13
)
