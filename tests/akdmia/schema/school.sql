CREATE TABLE dbo.Colegios (guidColegio text, sColegio text, sColegioLogo text)
GO
CREATE TABLE dbo.PoliticasContrasenas (
  iIntentosMaxLogin tinyint, iLongitudMinima tinyint, bMayuscula bit, bMinuscula bit, bNumeros bit,
  bCaracterEsp bit, iHistorialContrasenas tinyint, iMesesExpira tinyint
)
GO
CREATE TABLE dbo.UsuariosHistCont (idHistorial integer PRIMARY KEY, idUsuario int, sContrasena text)
GO
CREATE TABLE dbo.UsuariosRoles (idUsuario int, sRol text)
